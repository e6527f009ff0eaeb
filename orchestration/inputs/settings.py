"""The settings for reading files and fetching feeds."""

import datetime as dt
import math
import re
from typing import Annotated, Any, Literal
from zoneinfo import available_timezones

from pydantic import AfterValidator, Field, field_validator

from assets.engine.section import Section
from orchestration.setting_types import PLAIN_TEXT, WebAddress
from warehouse.errors import UserError
from warehouse.inputs.conventions import AUTO, UNDATED, Conventions, FileRules


class FileConventions(Section):
    """The settings that apply to any input file."""

    encoding: str = Field(
        default="auto",
        description="The encoding of text files that have no byte-order mark, such as cp1251 or "
        "gbk.",
    )
    date_order: Literal["auto", "day_first", "month_first", "year_first"] = Field(
        default="auto",
        description="How to read dates like 01/02/2024: day_first, month_first or year_first.",
    )
    decimal_mark: Literal["auto", "point", "comma"] = Field(
        default="auto", description="The decimal separator: point for 1,234.5 or comma for 1.234,5."
    )
    rates: Literal["auto", "fraction", "percent"] = Field(
        default="auto", description="The unit of risk_free, coupons and PDs: fraction or percent."
    )
    sheet: str = Field(
        default="",
        description="The worksheet to read. Unless you set it, the sheet named after the table is "
        "read, or else every visible sheet that has the table's columns.",
    )

    time_zone: str = Field(
        default="auto",
        description="The time zone in which timestamps are converted to dates, such as "
        "Europe/Berlin.",
    )

    @field_validator("time_zone")
    @classmethod
    def _validate_time_zone(cls, zone: str) -> str:
        if zone != "auto" and zone not in available_timezones():
            raise ValueError(f"{zone!r} is not the name of a time zone")
        return zone

    @field_validator("encoding")
    @classmethod
    def _validate_encoding(cls, encoding: str) -> str:
        try:
            b"a".decode("ascii" if encoding == "auto" else encoding, "ignore")
        except (LookupError, ValueError):
            raise ValueError(f"{encoding!r} is not the name of an encoding") from None
        return encoding


def _validate_scale(scale: float) -> float:
    if not math.isclose(math.log10(scale), round(math.log10(scale)), abs_tol=1e-9):
        raise ValueError("must be a power of ten, such as 1000 for a file in thousands")
    return scale


def _validate_as_of_date(value: object) -> object:
    """Validate `as_of_date`, accepting a TOML date or a quoted one."""
    if value in (AUTO, UNDATED) or type(value) is dt.date:
        return value
    try:
        return dt.date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f'must be a date such as 2024-06-28, "{AUTO}" or "{UNDATED}"') from None


_Scale = Annotated[float, Field(ge=1e-12, le=1e12), AfterValidator(_validate_scale)]
_CURRENCY = r"^([A-Za-z]{3})?$"


class FileLayout(FileConventions):
    """The settings for files that match a name pattern. They override automatic detection."""

    columns: dict[str, str | int] = Field(
        default={},
        description="Maps a column of the input table to its header in the file, to its position "
        'counted from 1, or to "" if the file does not have it.',
    )
    ignore: list[str] = Field(default=[], description="The column headers or sheet names to skip.")
    header_row: int | None = Field(
        default=None,
        ge=1,
        description="The line number of the header. The lines above it are treated as titles.",
    )
    scale: _Scale | None = Field(
        default=None,
        description="The multiplier for the file's amounts, such as 1000 for a file in thousands. "
        "It applies to face values, undrawn amounts, financial statements, market caps, "
        "exchange rates and macro values, but not to closing prices or share counts.",
    )
    share_scale: _Scale | None = Field(
        default=None, description="The multiplier for the file's share counts."
    )
    currency: str = Field(
        default="",
        pattern=_CURRENCY,
        description="The currency of the file's amounts. For exchange rates that each name only "
        "one currency, it is the currency in which they are priced.",
    )
    per_currency: str = Field(
        default="",
        pattern=_CURRENCY,
        description="For exchange rates that each name only one currency: the base currency. Each "
        "rate is the amount of the named currency that one unit of the base currency buys.",
    )
    as_of_date: Annotated[Any, AfterValidator(_validate_as_of_date)] = Field(
        default=AUTO,
        description="For a portfolio file: the date of the extract. Use `none` if the file is "
        "undated and its positions should be added to those of the other undated files.",
    )
    book: str = Field(
        default="",
        description="For a portfolio file: the book to which all of its positions belong.",
    )
    wide: bool = Field(
        default=False,
        description="Treat the column headers of a wide sheet as ids, even if they look like field "
        "names.",
    )
    check_totals: bool = Field(
        default=True,
        description="For a portfolio file: check that its positions add up to its total rows.",
    )


class Files(FileConventions):
    """How to read ambiguous input files. With auto, an ambiguous file stops the run."""

    only: dict[str, FileLayout] = Field(
        default={},
        description="Settings for the files that match a name pattern, each in a table such as "
        '[files.only."prices/eu*"].',
    )

    @property
    def rules(self) -> FileRules:
        """These settings, in the form that the file reader uses."""
        only = {name: layout.model_dump(exclude_unset=True) for name, layout in self.only.items()}
        return FileRules(Conventions(**self.model_dump(exclude={"only"})), only)


class Fetch(Section):
    """What `tailwatch fetch` downloads, and how."""

    contact: str = Field(
        default="",
        pattern=PLAIN_TEXT,
        description="Your name and email address, which the SEC requires with every request.",
    )
    first_day: dt.date = Field(
        default=dt.date(2010, 1, 1),
        ge=dt.date(1950, 1, 1),
        description="The first day of prices to fetch for a new ticker.",
    )
    market_index: str = Field(
        default="^GSPC",
        pattern=r"^(\^[A-Z0-9.-]+)?$",
        description="The Yahoo Finance symbol of the market index. Leave it empty to fetch none.",
    )
    series: list[Annotated[str, Field(pattern=r"^[A-Z0-9_]+$")]] = Field(
        default=["DGS1", "INDPRO", "UNRATE"],
        description="The FRED codes of the macro series to fetch.",
    )
    fred_api_key: str = Field(
        default="",
        description="Your FRED API key. Unless you set it, $FRED_API_KEY is used. Without a key, "
        "the series come from FRED's CSV download.",
    )
    before_schedule: bool = Field(
        default=False,
        description="Fetch into the input folder on each trading day, while `tailwatch ui` is "
        "running.",
    )
    minutes_after_close: int = Field(
        default=60,
        ge=0,
        le=1380,
        description="When the scheduled fetch starts, in minutes after the exchange's usual close.",
    )
    retries: int = Field(
        default=3, ge=0, le=10, description="How many times a failed request is retried."
    )
    retry_seconds: float = Field(
        default=2.0,
        ge=0,
        le=60,
        description="Seconds to wait before the first retry. The wait doubles with each retry.",
    )
    yahoo_seconds: float = Field(
        default=0.5,
        ge=0,
        le=60,
        description="Seconds to wait between tickers when fetching from Yahoo Finance.",
    )
    yahoo_url: WebAddress = Field(
        default="", description="The address of a mirror to use instead of Yahoo Finance."
    )
    sec_url: WebAddress = Field(
        default="", description="The address of a mirror to use instead of the SEC."
    )
    fred_url: WebAddress = Field(
        default="", description="The address of a mirror to use instead of FRED."
    )

    def with_contact(self, contact: str) -> "Fetch":
        """Return a copy of these settings with the contact given by --contact."""
        if not re.fullmatch(PLAIN_TEXT, contact):
            raise UserError("--contact is sent in an HTTP header, so it must be one line of ASCII.")
        return self.model_copy(update={"contact": contact})
