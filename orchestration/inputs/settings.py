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
    """What may be said of a file."""

    encoding: str = Field(
        default="auto", description="Of text without a byte-order mark: cp1251 or gbk, say."
    )
    date_order: Literal["auto", "day_first", "month_first", "year_first"] = Field(
        default="auto",
        description="Of dates like 01/02/2024: day_first, month_first or year_first.",
    )
    decimal_mark: Literal["auto", "point", "comma"] = Field(
        default="auto", description="point if 1,234 is over a thousand; comma if 1.234 is."
    )
    rates: Literal["auto", "fraction", "percent"] = Field(
        default="auto", description="Of risk_free, coupon and PDs: fraction or percent."
    )
    sheet: str = Field(
        default="",
        description="The sheet to read. Default: that of the table's name, else all that fit.",
    )

    time_zone: str = Field(
        default="auto", description="Whose days the time stamps fall on: Europe/Berlin, say."
    )

    @field_validator("time_zone")
    @classmethod
    def _is_a_zone(cls, zone: str) -> str:
        if zone != "auto" and zone not in available_timezones():
            raise ValueError(f"{zone!r} is not the name of a time zone")
        return zone

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, encoding: str) -> str:
        try:
            b"a".decode("ascii" if encoding == "auto" else encoding, "ignore")
        except (LookupError, ValueError):
            raise ValueError(f"{encoding!r} is not the name of an encoding") from None
        return encoding


def _is_power_of_ten(scale: float) -> float:
    if not math.isclose(math.log10(scale), round(math.log10(scale)), abs_tol=1e-9):
        raise ValueError("must be a power of ten, such as 1000 for a file in thousands")
    return scale


def _is_as_of_date(value: object) -> object:
    """A date may be written with quotes or without."""
    if value in (AUTO, UNDATED) or type(value) is dt.date:
        return value
    try:
        return dt.date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f'must be a date such as 2024-06-28, "{AUTO}" or "{UNDATED}"') from None


_Scale = Annotated[float, Field(ge=1e-12, le=1e12), AfterValidator(_is_power_of_ten)]
_CURRENCY = r"^([A-Za-z]{3})?$"


class FileLayout(FileConventions):
    """What can also be declared for a pattern of file names. A declaration beats every guess."""

    columns: dict[str, str | int] = Field(
        default={},
        description="For a column of the table: its header in the file, or its number counted "
        'from 1, or "" if the file does not have it.',
    )
    ignore: list[str] = Field(
        default=[], description="The headers of columns, or the names of sheets, that are not read."
    )
    header_row: int | None = Field(
        default=None, ge=1, description="The line of the header. The lines above it are titles."
    )
    scale: _Scale | None = Field(
        default=None,
        description="What the file's amounts are multiplied by: 1000 for a file in thousands. It "
        "applies to face values, undrawn amounts, accounts, market caps, exchange rates and macro "
        "values, but not to closes or share counts.",
    )
    share_scale: _Scale | None = Field(
        default=None, description="What the file's share counts are multiplied by."
    )
    currency: str = Field(
        default="",
        pattern=_CURRENCY,
        description="The currency of the file's amounts. For exchange rates that name one currency "
        "each: the currency in which their prices are given.",
    )
    per_currency: str = Field(
        default="",
        pattern=_CURRENCY,
        description="For exchange rates that name one currency each: they give the units of it "
        "that one unit of this currency buys.",
    )
    as_of_date: Annotated[Any, AfterValidator(_is_as_of_date)] = Field(
        default=AUTO,
        description="For a portfolio: the day of the extract, or `none` if the file is undated "
        "and its positions add to those of the other undated files.",
    )
    book: str = Field(
        default="", description="For a portfolio: the book that holds all the file's positions."
    )
    wide: bool = Field(
        default=False,
        description="Take the headers of a wide sheet for ids, even if they look like fields.",
    )
    check_totals: bool = Field(
        default=True, description="For a portfolio: compare the positions with its total rows."
    )


class Files(FileConventions):
    """How to read what a file leaves ambiguous. With auto, such a file stops the run."""

    only: dict[str, FileLayout] = Field(
        default={},
        description='Settings by pattern of file names, each in a table [files.only."prices/eu*"].',
    )

    @property
    def rules(self) -> FileRules:
        """These settings, as the reader takes them."""
        only = {name: some.model_dump(exclude_unset=True) for name, some in self.only.items()}
        return FileRules(Conventions(**self.model_dump(exclude={"only"})), only)


class Fetch(Section):
    """What `tailwatch fetch` asks for, and how."""

    contact: str = Field(
        default="",
        pattern=PLAIN_TEXT,
        description="Your name and email address, which the SEC asks of every program.",
    )
    first_day: dt.date = Field(
        default=dt.date(2010, 1, 1),
        ge=dt.date(1950, 1, 1),
        description="The first day of a new ticker's prices.",
    )
    market_index: str = Field(
        default="^GSPC",
        pattern=r"^(\^[A-Z0-9.-]+)?$",
        description="Yahoo's symbol for it; empty for none.",
    )
    series: list[Annotated[str, Field(pattern=r"^[A-Z0-9_]+$")]] = Field(
        default=["DGS1", "INDPRO", "UNRATE"], description="FRED's codes of the macro series."
    )
    fred_api_key: str = Field(
        default="", description="Default: $FRED_API_KEY. Without one, FRED's CSV download is used."
    )
    before_schedule: bool = Field(
        default=False,
        description="Fetch into the input folder each trading day, while the UI is up.",
    )
    minutes_after_close: int = Field(
        default=60, ge=0, le=1380, description="When to do so, from the exchange's usual close."
    )
    retries: int = Field(default=3, ge=0, le=10, description="Of a request that fails.")
    retry_seconds: float = Field(
        default=2.0, ge=0, le=60, description="The wait before the first retry, which then doubles."
    )
    yahoo_seconds: float = Field(default=0.5, ge=0, le=60, description="The wait between tickers.")
    yahoo_url: WebAddress = Field(
        default="", description="A mirror to ask in place of Yahoo's hosts."
    )
    sec_url: WebAddress = Field(default="", description="A mirror to ask in place of the SEC.")
    fred_url: WebAddress = Field(default="", description="A mirror to ask in place of FRED.")

    def with_contact(self, contact: str) -> "Fetch":
        """These settings, with the option --contact."""
        if not re.fullmatch(PLAIN_TEXT, contact):
            raise UserError(
                "--contact goes in a request's header, so it must be one line of ASCII."
            )
        return self.model_copy(update={"contact": contact})
