"""The settings file, `tailwatch.toml` in the home folder."""

import datetime as dt
import textwrap
import tomllib
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Self

import tomlkit
from pydantic import AfterValidator, Field, ValidationError, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from assets.engine.parameters import Parameters
from assets.engine.section import Section
from orchestration.inputs.settings import Fetch, FileLayout, Files
from orchestration.notifications.settings import Mail, Webhook
from orchestration.output.files import write_whole
from orchestration.setting_types import WebAddress
from warehouse.calendar import Amendment, Calendar, load_calendar
from warehouse.errors import UserError
from warehouse.exchanges import calendar_named
from warehouse.write.outbox import Channel

FILE_NAME = "tailwatch.toml"


def _by_calendar(listed: dict[str, list[dt.date]]) -> dict[str, list[dt.date]]:
    found: dict[str, list[dt.date]] = {}
    for text, days in listed.items():
        if (name := calendar_named(text)) is None:
            raise ValueError(f"{text!r} is not the name of an exchange; give a code such as XSHG")
        if odd := [day for day in days if not 1900 <= day.year <= dt.date.today().year + 5]:
            raise ValueError(f"{odd[0]} is not between 1900 and five years from now")
        found.setdefault(name, []).extend(days)
    return found


_DaysByExchange = Annotated[dict[str, list[dt.date]], AfterValidator(_by_calendar)]


class Market(Section):
    """Which days are trading days."""

    name: str = Field(
        default="XNYS",
        description="The home's calendar: a name from exchange-calendars, or `weekdays`. Issuers "
        "may trade on other exchanges.",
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
        default={},
        description="Trading days that a calendar lacks, in the same form as `holidays`.",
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


class Cluster(Section):
    """Where the models are computed. These settings do not change any result."""

    workers: int = Field(
        default=0,
        ge=0,
        description="The number of local worker processes. With 0, it is chosen from the cores, "
        "the memory and the run's size.",
    )
    scheduler: str = Field(
        default="",
        description="The address of a running Dask scheduler, to use instead of local workers.",
    )
    block_size: int = Field(
        default=256,
        ge=1,
        description="Sets the size of the workers' tasks. A task has up to 40 times this many "
        "issuer-days.",
    )
    wait_seconds: int = Field(
        default=30, ge=1, description="How long a run waits for a cluster that has no worker."
    )
    tls_ca_file: str = Field(
        default="", description="For a tls:// scheduler: the authority's certificate, as PEM."
    )
    tls_cert: str = Field(
        default="", description="The client certificate that Tailwatch shows the scheduler."
    )
    tls_key: str = Field(
        default="", description="The key of `tls_cert`, if it is in a file of its own."
    )


class Runs(Section):
    """How a range of days is split into runs. These settings do not change any result."""

    days: int = Field(
        default=262,
        ge=1,
        description="The most trading days in one run. A longer range is split into runs, and each "
        "one publishes its results.",
    )
    memory_mb: int = Field(
        default=2000,
        ge=200,
        description="The memory that DuckDB may take before it uses the disk.",
    )


class Feed(Section):
    """When a day's prices count as having arrived."""

    min_share: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="A day can be run once this share of the last ten days' issuers have a price "
        "for it.",
    )


class Schedule(Section):
    """What runs by itself while `tailwatch ui` is up."""

    enabled: bool = Field(
        default=False, description="Run each trading day, and catch up on missed ones."
    )
    minutes_after_close: int = Field(
        default=120,
        ge=0,
        le=1380,
        description="How many minutes after the exchange's usual close the daily run starts.",
    )
    grace_minutes: int = Field(
        default=240,
        ge=0,
        le=10_080,
        description="A day counts as late if it is not published this long after its run is due.",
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
        description="A prefix for every asset key, such as `us`, so that several homes can share a "
        "Dagster instance.",
    )


class Retention(Section):
    """How long records are kept. Results are never deleted."""

    run_days: int = Field(
        default=365,
        ge=0,
        le=36_500,
        description="How many days Dagster's runs and their logs are kept. With 0, they are never "
        "deleted.",
    )
    alert_days: int = Field(
        default=30,
        ge=1,
        le=36_500,
        description="For how many days the delivery of an alert is retried.",
    )


class Reports(Section):
    """The report that the daily run writes to the folder `reports` in the home."""

    enabled: bool = Field(default=True, description="Write a report after each daily run.")
    keep: int = Field(
        default=30, ge=1, description="The number of reports to keep. Each takes 5 to 10 MB."
    )
    address: WebAddress = Field(
        default="",
        pattern=r"^[^#<>()|]*$",
        description="The web address at which you serve the report. Alerts then link to their "
        "issuer or sector. `{date}` in it stands for the alert's day.",
    )


class Settings(Parameters):
    """All the settings of a home."""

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
        """The channels by which alerts are sent."""
        places = {Channel.WEBHOOK: self.webhook.url, Channel.MAIL: self.mail.to}
        return tuple(channel for channel, place in places.items() if place)

    def data_folder(self, home: Path) -> Path | None:
        """The input folder, if one is set."""
        return home / Path(self.data).expanduser() if self.data else None


def sections() -> Iterator[tuple[str, str, dict[str, FieldInfo]]]:
    """Yield the name, purpose and settings of each TOML table. The top level has no name."""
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
    """Return a new settings file, with every setting at its standard value and commented out."""
    lines = ["# Tailwatch settings. To change one, remove its leading # and edit the value."]
    for name, purpose, fields in sections():
        if name:
            lines += ["", f"[{name}]  # {purpose}"]
        for key, field in fields.items():
            # The indent tells a description's later lines from the setting.
            comment = textwrap.wrap(
                field.description or "", 100, initial_indent="# ", subsequent_indent="#   "
            )
            lines += ["", *comment, f"# {key} = {as_toml(field.default)}"]
    return "\n".join(lines) + "\n"


def load_settings(home: Path, create: bool = True) -> Settings:
    """Read the settings. With `create`, a missing home and settings file are written."""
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
    if error["loc"][:2] == ("files", "only"):
        known = [f"files.only.{error['loc'][2]}.{key}" for key in FileLayout.model_fields]
    elif error["loc"][0] == "files" and error["loc"][1] in FileLayout.model_fields:
        return f'{name} can only be set for some files, in a table such as [files.only."*.csv"]'
    near = get_close_matches(name, known, n=1)
    return f"unknown setting {name!r}" + (f" (did you mean {near[0]!r}?)" if near else "")
