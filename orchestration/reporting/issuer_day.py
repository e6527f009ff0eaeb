"""Finds the stored day of an issuer that `tailwatch model` is asked about."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from orchestration.settings import Settings, load_settings
from warehouse.errors import UserError
from warehouse.read.inputs import Reader
from warehouse.registry.results import ISSUER_DAILY
from warehouse.store.snapshots import Store


@contextmanager
def issuer_day(
    home: Path, issuer: str, day: dt.date | None
) -> Iterator[tuple[duckdb.DuckDBPyConnection, Settings, dict[str, Any]]]:
    """The warehouse, the settings, and the issuer's row in issuer_daily."""
    with Store(home).read() as warehouse:
        stored = Reader(warehouse).stored_days(ISSUER_DAILY.name)
        if not (day := day or max(stored, default=None)):
            raise UserError("No day has been run. Try: tailwatch run")
        if day not in stored:
            raise UserError(f"{day} has not been run. Try: tailwatch run --to {day}")
        if not (row := Reader(warehouse).results.issuer_day(issuer, day)):
            raise UserError(f"No issuer {issuer!r} is listed on {day}.")
        yield warehouse, load_settings(home), row
