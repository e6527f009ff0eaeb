"""The main findings of the diagnostics and the validation, as metadata for Dagster's UI."""

import datetime as dt
from typing import Any

import dagster as dg
import duckdb

from warehouse.read import findings
from warehouse.store.execution import Record

_BANDS_SHOWN = 25


def diagnostics_figures(
    connection: duckdb.DuckDBPyConnection, day: dt.date, run_id: str
) -> dict[str, Any]:
    """Return metadata on the bootstrap bands and tests that one run stored for `day`."""
    bands = findings.highest_bands(connection, day, run_id, _BANDS_SHOWN)
    tests = findings.rejections(connection, day, run_id)
    return _tables({"highest ZPPs, with their 95% bands": bands, "tests that reject at 5%": tests})


def validation_figures(connection: duckdb.DuckDBPyConnection) -> dict[str, Any]:
    """Return the models' scores at the longest horizon, up to a year, that has a default."""
    scores = findings.model_scores(connection)
    headline = next((row for row in scores if row["model"] == "headline"), {})
    figures = {f"headline: {name}": value for name, value in headline.items() if name != "model"}
    figures |= _tables({"models": scores}) | findings.validation_coverage(connection)
    if not scores:
        figures["why no AUC"] = "No scored issuer defaulted within a year of a sampled day."
    return {name: value for name, value in figures.items() if value is not None}


def _tables(named: dict[str, list[Record]]) -> dict[str, Any]:
    return {
        name: dg.MetadataValue.table([dg.TableRecord(row) for row in rows], _schema(rows))
        for name, rows in named.items()
        if rows
    }


def _schema(rows: list[Record]) -> dg.TableSchema:
    return dg.TableSchema([dg.TableColumn(name) for name in rows[0]])
