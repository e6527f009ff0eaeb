"""The settings file, `tailwatch.toml` in the home folder."""

import datetime as dt
import re
import tomllib
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import available_timezones

import tomlkit
from pydantic import AfterValidator, Field, ValidationError, field_validator, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from assets.engine.parameters import Parameters
from assets.engine.section import Section
from orchestration.output.files import write_whole
from warehouse.calendar import Amendment, Calendar, load_calendar
from warehouse.errors import UserError
from warehouse.exchanges import calendar_named
from warehouse.inputs.conventions import Conventions, FileRules
from warehouse.write.outbox import Channel

FILE_NAME = "tailwatch.toml"
_PLAIN_TEXT = r"^[ -~]*$"


def _web_address(url: str) -> str:
    if url and not re.fullmatch(r"https?://[^/\s]+\S*", url):
        raise ValueError("must be an address that starts with https:// or http://")
    return url


def _mailbox(address: str) -> str:
    if address and not re.fullmatch(r"[\w.+'=&-]+@[\w.-]+", address, re.ASCII):
        raise ValueError("must be a bare address, such as risk@example.com")
    return address


def _by_calendar(listed: dict[str, list[dt.date]]) -> dict[str, list[dt.date]]:
    found: dict[str, list[dt.date]] = {}
    for text, days in listed.items():
        if (name := calendar_named(text)) is None:
            raise ValueError(f"{text!r} is no exchange's name; give a code such as XSHG")
        if odd := [day for day in days if not 1900 <= day.year <= dt.date.today().year + 5]:
            raise ValueError(f"{odd[0]} is not between 1900 and five years from now")
        found.setdefault(name, []).extend(days)
    return found


_Address = Annotated[str, AfterValidator(_web_address)]
_Mailbox = Annotated[str, AfterValidator(_mailbox)]
_DaysByExchange = Annotated[dict[str, list[dt.date]], AfterValidator(_by_calendar)]


class Market(Section):
    """Which days are trading days."""

    name: str = Field(
        default="XNYS",
        description="An exchange-calendars name, or weekdays. Issuers may trade on other ones.",
    )
    first_day: dt.date = Field(
        default=dt.date(1990, 1, 1),
        ge=dt.date(1900, 1, 1),
        le=dt.date.today(),
        description="The first day that can be run. Earlier prices still fill the windows.",
    )
    holidays: _DaysByExchange = Field(
        default={}, description="Holidays that a calendar lacks: { XSHG = [2027-01-01] }."
    )
    sessions: _DaysByExchange = Field(
        default={}, description="Trading days that it lacks, in the same form."
    )

    @model_validator(mode="after")
    def _agree(self) -> Self:
        for name, days in self.holidays.items():
            if both := set(days) & set(self.sessions.get(name, ())):
                raise ValueError(f"{min(both)} is both a holiday and a session of {name}")
        return self

    def load(self) -> Calendar:
        """The home's calendar, with the days that these settings add."""
        amendments = {
            Amendment(day, name, is_session)
            for is_session, listed in ((False, self.holidays), (True, self.sessions))
            for name, days in listed.items()
            for day in days
        }
        return load_calendar(self.name, tuple(sorted(amendments)))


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


class Files(FileConventions):
    """How to read what a file leaves ambiguous. With auto, such a file stops the run."""

    only: dict[str, FileConventions] = Field(
        default={}, description='Settings for some files: { "prices/eu*" = { rates = "percent" } }.'
    )

    @property
    def rules(self) -> FileRules:
        """These settings, as the reader takes them."""
        only = {name: some.model_dump(exclude_unset=True) for name, some in self.only.items()}
        return FileRules(Conventions(**self.model_dump(exclude={"only"})), only)


class Cluster(Section):
    """Where the fits run. Nothing here changes a result."""

    workers: int = Field(
        default=0,
        ge=0,
        description="Local worker processes; 0 goes by the cores, the memory and the run's size.",
    )
    scheduler: str = Field(
        default="", description="Address of a running Dask scheduler to use instead."
    )
    block_size: int = Field(
        default=256, ge=1, description="Issuer-days in one ZPP task; cheaper models take more."
    )
    wait_seconds: int = Field(
        default=30, ge=1, description="How long a run waits for a cluster that has no worker."
    )
    tls_ca_file: str = Field(
        default="", description="For a tls:// scheduler: the authority's certificate, as PEM."
    )
    tls_cert: str = Field(default="", description="The certificate that Tailwatch shows it.")
    tls_key: str = Field(default="", description="That certificate's key, if in its own file.")


class Runs(Section):
    """How a range of days is worked through. Nothing here changes a result."""

    days: int = Field(
        default=262, ge=1, description="The most trading days in one run; each run publishes."
    )
    memory_mb: int = Field(
        default=2000,
        ge=200,
        description="DuckDB's memory before it uses the disk. Input takes up to 3/4 as much.",
    )


class Feed(Section):
    """When a day's prices count as having arrived."""

    min_share: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="The share of the last ten days' issuers that must have a price.",
    )


class Schedule(Section):
    """What runs by itself while `tailwatch ui` is up."""

    enabled: bool = Field(
        default=False, description="Run each trading day, and catch up on missed ones."
    )
    minutes_after_close: int = Field(
        default=120, ge=0, le=1380, description="When to run, from the exchange's usual close."
    )
    grace_minutes: int = Field(
        default=240, ge=0, le=10_080, description="How long after that an unpublished day is late."
    )
    catch_up_days: int = Field(
        default=60, ge=0, description="How many trading days back a missed day is still run."
    )
    redo_stale: bool = Field(
        default=False, description="Redo the days that changed files or settings make stale."
    )


class Dagster(Section):
    """How the home appears in Dagster."""

    key_prefix: str = Field(
        default="",
        pattern=r"^([A-Za-z0-9_]+(/[A-Za-z0-9_]+)*)?$",
        description="Goes before every asset key, so that homes can share an instance: us, say.",
    )


class Webhook(Section):
    """Where alerts are sent."""

    url: _Address = Field(default="", description="Gets the new alerts, as POSTs of JSON.")
    format: Literal["auto", "json", "slack", "teams", "discord", "google_chat"] = Field(
        default="auto", description="json, slack, teams, discord or google_chat; auto goes by url."
    )
    held_only: bool = Field(
        default=False,
        description="Send only the alerts on issuers in the portfolio, their sectors and markets.",
    )
    faults: bool = Field(
        default=True, description="Also tell it of failed runs, late days and ending calendars."
    )


class Mail(Section):
    """Who gets the day's alerts and report by mail, and is told of faults."""

    to: list[_Mailbox] = Field(default=[], description='The addresses: ["risk@example.com"].')
    sender: _Mailbox = Field(default="", description="The address that it comes from.")
    host: str = Field(default="", pattern=r"^[A-Za-z0-9.:_-]*$", description="The SMTP server.")
    port: int = Field(default=587, ge=1, le=65535, description="Its port.")
    security: Literal["starttls", "tls", "none"] = Field(
        default="starttls", description="starttls, tls (as on port 465) or none."
    )
    ca_file: str = Field(
        default="", description="The authority behind its certificate, if not a public one."
    )
    user: str = Field(default="", pattern=_PLAIN_TEXT, description="To log in with.")
    password: str = Field(default="", description="Default: $TAILWATCH_MAIL_PASSWORD.")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.to and not (self.host and self.sender and all(self.to)):
            raise ValueError("sending needs a host, a sender and no empty address")
        if self.user and self.security == "none":
            raise ValueError("a password is only sent with the security starttls or tls")
        return self


class Retention(Section):
    """How long records are kept. Results are never deleted."""

    run_days: int = Field(
        default=365,
        ge=0,
        le=36_500,
        description="Dagster's runs and their logs; 0 keeps them for ever.",
    )
    alert_days: int = Field(
        default=30, ge=1, le=36_500, description="How long an undelivered alert is still tried."
    )


class Reports(Section):
    """The page that the daily run writes in the home's folder reports."""

    enabled: bool = Field(default=True, description="Write one after each daily run.")
    keep: int = Field(default=30, ge=1, description="How many are kept. Each takes 5 to 10 MB.")


class Fetch(Section):
    """What `tailwatch fetch` asks for, and how."""

    contact: str = Field(
        default="",
        pattern=_PLAIN_TEXT,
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
    yahoo_url: _Address = Field(
        default="", description="A mirror to ask in place of Yahoo's hosts."
    )
    sec_url: _Address = Field(default="", description="A mirror to ask in place of the SEC.")
    fred_url: _Address = Field(default="", description="A mirror to ask in place of FRED.")

    def with_contact(self, contact: str) -> "Fetch":
        """These settings, with the option --contact."""
        if not re.fullmatch(_PLAIN_TEXT, contact):
            raise UserError(
                "--contact goes in a request's header, so it must be one line of ASCII."
            )
        return self.model_copy(update={"contact": contact})


class Settings(Parameters):
    """The whole file."""

    data: str = Field(
        default="",
        description="The input folder, absolute or relative to the home. --data sets it.",
    )
    files: Files = Files()
    calendar: Market = Market()
    cluster: Cluster = Cluster()
    runs: Runs = Runs()
    feed: Feed = Feed()
    schedule: Schedule = Schedule()
    dagster: Dagster = Dagster()
    webhook: Webhook = Webhook()
    mail: Mail = Mail()
    reports: Reports = Reports()
    retention: Retention = Retention()
    fetch: Fetch = Fetch()

    @property
    def channels(self) -> tuple[Channel, ...]:
        """Where alerts go."""
        places = {Channel.WEBHOOK: self.webhook.url, Channel.MAIL: self.mail.to}
        return tuple(channel for channel, place in places.items() if place)

    def data_folder(self, home: Path) -> Path | None:
        """The input folder, if one is set."""
        return home / Path(self.data).expanduser() if self.data else None


def sections() -> Iterator[tuple[str, str, dict[str, FieldInfo]]]:
    """The name, purpose and settings of each table of the file; the top level has no name."""
    fields = Settings.model_fields
    nested = {
        name: type(field.default)
        for name, field in fields.items()
        if isinstance(field.default, Section)
    }
    yield "", "", {name: field for name, field in fields.items() if name not in nested}
    for name, section in nested.items():
        yield name, section.__doc__ or "", section.model_fields


def as_toml(value: object) -> str:
    """A setting's value, on one line."""
    if isinstance(value, Section | dict):
        return (
            "{ " + ", ".join(f"{key} = {as_toml(item)}" for key, item in dict(value).items()) + " }"
        )
    return tomlkit.item(value).as_string()


def default_text() -> str:
    """The file as first written: every setting at its default, commented out."""
    lines = ["# Tailwatch settings. To change one, remove its leading # and edit the value."]
    for name, purpose, fields in sections():
        if name:
            lines += ["", f"[{name}]  # {purpose}"]
        for key, field in fields.items():
            lines += [
                "",
                f"# {field.description}",
                f"# {key} = {as_toml(field.default)}",
            ]
    return "\n".join(lines) + "\n"


def load_settings(home: Path, create: bool = True) -> Settings:
    """Read the settings. On first use `create` writes the home and the file of defaults."""
    path = home / FILE_NAME
    try:
        if not (create or path.exists()):
            return Settings()
        home.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            write_whole(path, default_text())
        return Settings.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except OSError as error:
        raise UserError(f"Cannot use {path}: {error.strerror}.") from error
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise UserError(f"{path} is not valid TOML: {error}") from error
    except ValidationError as error:
        raise UserError(f"{path}: {'; '.join(map(_explain, error.errors()))}") from error


def remember_data(home: Path, data: str) -> None:
    """Set `data` in the file, keeping the rest of it as the user left it."""
    path = home / FILE_NAME
    text = path.read_text(encoding="utf-8-sig")
    document = tomlkit.parse(
        text.replace('\n# data = ""\n', '\ndata = ""\n')
        if "data" not in tomllib.loads(text)
        else text
    )
    if document.get("data") != data:
        document["data"] = data
        write_whole(path, tomlkit.dumps(document))


def _explain(error: ErrorDetails) -> str:
    name = ".".join(map(str, error["loc"]))
    if error["type"] != "extra_forbidden":
        return f"{name}: {error['msg'].removeprefix('Value error, ')}".removeprefix(": ")
    known = [f"{table}.{key}".lstrip(".") for table, _, fields in sections() for key in fields]
    near = get_close_matches(name, known, n=1)
    return f"unknown setting {name!r}" + (f" (did you mean {near[0]!r}?)" if near else "")
