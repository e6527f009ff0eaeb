"""The real markets that the headline is fitted and judged on, run through the pipeline."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from assets.validation.backtest import Backtest, Scope
from benchmarks.samples import real_folder
from benchmarks.timing import tailwatch
from compute.headline import Sample
from compute.horizons import Horizon
from orchestration.resources import open_home
from warehouse.registry.results import QGAUSSIAN_FITS

RIVALS = (
    "volatility",
    "leverage",
    "merton",
    "qgaussian",
    "bharath_shumway",
    "campbell_hilscher_szilagyi",
)
_TABLES = "headline_pds,bharath_shumway,campbell_hilscher_szilagyi"
_MARKETS = {
    "us_2021_26": ("2021-04-01", "2026-08-31", "XNYS"),
    # Its earlier days hold only survivors.
    "us_2015_17": ("2015-03-20", "2017-03-31", "XNYS"),
    "us_large": ("1998-01-01", "2019-06-28", "XNYS"),
    "us_2017": ("2017-11-10", "2017-11-10", "XNYS"),
    "india": ("2010-01-01", "2023-03-31", "XBOM"),
    "indonesia": ("2019-07-01", "2025-01-31", "XIDX"),
}
"""The first and last day that may be scored, and the calendar."""
_OUTCOMES_UNTIL = {"us_2017": "2018-11-10"}


@dataclass(frozen=True)
class Market:
    """The month ends of one input folder that have a headline PD."""

    home: Path
    sample: Sample
    rows: pd.DataFrame
    """For each row of the sample: issuer_id, date, q, the rivals' scores and its outcome."""


def load_markets(scratch: Path) -> dict[str, Market]:
    """Run each market. TAILWATCH_BENCH_HOMES names a folder in which to keep the homes."""
    root = Path(os.environ.get("TAILWATCH_BENCH_HOMES") or scratch)
    return {name: _load(name, root / name) for name in _MARKETS}


def run_month_ends(name: str, home: Path, tables: str) -> None:
    """Compute some tables for one market."""
    first, last, _ = _MARKETS[name]
    days = ("--from", first, "--to", last, "--every", "month")
    tailwatch("run", home, "--data", real_folder(name), *days, "--select", tables)


def _load(name: str, home: Path) -> Market:
    calendar = _MARKETS[name][2]
    if not real_folder(name):
        raise SystemExit(f"This needs the folder {name} in TAILWATCH_TEST_DATA.")
    if not (home / "warehouse.duckdb").exists():
        home.mkdir(parents=True, exist_ok=True)
        (home / "tailwatch.toml").write_text(f'[calendar]\nname = "{calendar}"\n')
        run_month_ends(name, home, _TABLES)
    opened, until = open_home(home), _OUTCOMES_UNTIL.get(name)
    with opened.store.read() as warehouse:
        scope = Scope(outcomes_until=until and pd.Timestamp(until).date())
        backtest = Backtest(warehouse, opened, scope)
        scores = backtest.comparison(Horizon.ONE_YEAR, out_of_time=False).scores
        q = backtest.read.columns(QGAUSSIAN_FITS, ["q"], "asset_method = 'direct'")
        sample, outcomes = backtest.sample, backtest.outcomes
    known, fell = outcomes.within(12)
    keys = {"issuer_id": backtest.ids[outcomes.issuer], "date": outcomes.date}
    rows = pd.DataFrame(keys | q | {"known": known, "fell": fell} | {r: scores[r] for r in RIVALS})
    rows = rows[~np.isnan(scores["headline"])].reset_index(drop=True)
    return Market(home, replace(sample, weight=np.full(len(rows), 1 / 12)), rows)
