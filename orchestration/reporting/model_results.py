"""Loads the input of each `tailwatch model` command, runs the model and returns rows to print."""

import datetime as dt
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd

import tailwatch
from assets.issuers.batch import latest_rates
from assets.levy.levy_migration import stored_migrations
from compute.arguments import ArgumentError
from compute.horizons import Horizon
from compute.macro import pooled_correlation
from orchestration.output.terminal import say
from orchestration.reporting.issuer_day import issuer_day
from orchestration.resources import open_home
from orchestration.settings import load_settings
from warehouse.calendar import load_calendar
from warehouse.errors import UserError
from warehouse.inputs import load_table
from warehouse.read import summaries
from warehouse.read.inputs import Reader
from warehouse.registry import Relation
from warehouse.registry.inputs import DEFAULT_COUNTS, DEFAULT_RATES
from warehouse.store.schema import create_schema

Rows = list[dict[str, Any]]

_YEARS = (*(horizon.years for horizon in Horizon), 10.0)


def rating_fits(home: Path, data: Path | None, volatility: float) -> Rows:
    """Fit four models to each rating. Skip, with a notice, any rating that cannot be fitted."""
    rows = []
    for rating, rating_rows in _read_input(home, data, DEFAULT_RATES).groupby("rating", sort=False):
        years, observed = rating_rows["horizon_years"], rating_rows["cumulative_pd"]
        try:
            fits = tailwatch.fit_default_rates(years, observed, volatility=volatility)
        except ArgumentError as error:
            say(f"Leaving out {rating}: {error}.")
            continue
        for model, fit in fits.items():
            figures = {name: value for name, value in fit._asdict().items() if name != "pd"}
            rows.append({"rating": rating, "model": model} | figures)
    if not rows:
        raise UserError("None of the ratings in default_rates can be fitted.")
    return rows


def correlations(home: Path, data: Path | None) -> Rows:
    """Return each rating's asset correlation, followed by the pooled correlation."""
    counts = _read_input(home, data, DEFAULT_COUNTS)

    def row(rating: object, rating_rows: pd.DataFrame) -> dict[str, Any]:
        columns = (rating_rows[name].to_numpy() for name in ("rating", "obligors", "defaults"))
        return {
            "rating": rating,
            "years": rating_rows["year"].nunique(),
            "defaults": int(rating_rows["defaults"].sum()),
            "asset_correlation": pooled_correlation(*columns),
        }

    return [*(row(*group) for group in counts.groupby("rating", sort=False)), row("all", counts)]


def _read_input(home: Path, data: Path | None, table: Relation) -> pd.DataFrame:
    """Read one table of an input folder, in file order. The folder needs no other tables."""
    opened = open_home(home, load_settings(home))
    folder = data or opened.data
    if folder is None:
        raise UserError("No input folder is set. Pass --data DIR.")
    with duckdb.connect() as scratch:
        create_schema(scratch)
        loaded = load_table(scratch, folder, table, load_calendar("weekdays"), opened.file_rules)
        for file, line, reason in summaries.first_rejected_rows(scratch, 10):
            say(f"Leaving out {file}, line {line}: {reason}.")
        if not loaded.rows:
            raise UserError(f"{folder} has no rows for the table {table.name}.")
        return summaries.rows_in_file_order(scratch, table)


def killing_curves(x: float, volatility: float, rate: float, width: float, drift: float) -> Rows:
    """Return the term structures of the killing models. `x` is the log cover.

    The extended Black-Cox model is included only if `x` is not negative.
    """
    start = x, volatility, _YEARS
    curves = {
        "killing": tailwatch.gaussian_killing(*start, rate=rate, width=width, drift=drift),
        "killing_first_order": tailwatch.gaussian_killing_first_order(
            *start, rate=rate, width=width, drift=drift
        ),
    }
    if x >= 0.0:
        curves["extended_black_cox"] = tailwatch.extended_black_cox(*start, rate=rate, drift=drift)
    return [
        {"model": model, "horizon_years": years}
        | {name: float(values[i]) for name, values in curve._asdict().items()}
        for model, curve in curves.items()
        for i, years in enumerate(_YEARS)
    ]


def bond_option(
    home: Path, issuer: str, day: dt.date | None, quarters: int, terms: dict[str, float]
) -> Rows:
    """Price a bond and its options from the one-quarter Z-score migration stored for a day."""
    with issuer_day(home, issuer, day) as (warehouse, settings, row):
        date, read, z = row["date"], Reader(warehouse), row["altman_z"]
        migration = stored_migrations(read, date, date, 1).get((row["day_number"], 1))
        today = np.array([date], "datetime64[D]").astype(np.int64)
        (rate,) = latest_rates(read.risk_free(), today, settings.inputs.risk_free)
    if z is None:
        raise UserError(f"{issuer} has no Altman Z on {date}.")
    if migration is None:
        raise UserError(
            f"levy_migration has no fitted distribution for {date}, because too few financial "
            "statements have an Altman Z."
        )
    curve = tailwatch.fit_yield_curve(rate, settings.portfolio.spreads)
    if settings.portfolio.is_illustrative:
        say("The spreads are illustrative. Give your own in the setting portfolio.spreads.")
    prices = tailwatch.price_bond_option(z, migration, curve, quarters=quarters, **terms)
    facts = {"date": date, "issuer_id": issuer, "altman_z": z, "yield": float(curve(z))}
    return [facts | prices._asdict()]


def simon_tails(years: int, entry_rate: float, volatility: float, seed: int) -> Rows:
    """Return the exponents of both tails of the simulated one-year changes in Altman's Z."""
    changes = tailwatch.simulate_simon(
        years=years, entry_rate=entry_rate, volatility=volatility, seed=seed
    )
    if changes.size < 100:
        raise UserError(
            f"Only {changes.size} firms have entered the simulation, and at least 100 are needed. "
            "Increase --years or --entry-rate."
        )
    zipf = tailwatch.zipf_exponents(changes)
    return [
        {
            "tail": tail,
            "synthetic_firms": changes.size,
            "zipf_exponent": exponent,
            "standard_error": error,
            "density_exponent": 1.0 + 1.0 / exponent,
        }
        for tail, exponent, error in zip(("left", "right"), zipf[:2], zipf[2:], strict=True)
    ]


def wave_checks(pd: float, macro: float, market: float, velocity: float) -> Rows:
    """Return both sides of the wave equation, in a frame at rest and in a moving frame."""
    model = tailwatch.FactorModel()
    sides = {
        v: tailwatch.wave_equation(model, pd, macro, market, velocity=v) for v in (0.0, velocity)
    }
    return [
        {"velocity": v, "in_x": in_x, "in_z": in_z, "difference": in_x - in_z}
        for v, (in_x, in_z) in sides.items()
    ]
