"""Run the pipeline on the real markets that the headline PD is fitted and validated on."""

import os
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from assets.validation.backtest import AccountsBacktest, Backtest, MonthEnds, Scope
from benchmarks.samples import real_folder
from benchmarks.timing import tailwatch
from compute.arrays import Columns
from compute.headline import Sample
from compute.horizons import Horizon
from compute.ratings.model import INPUTS as RATING_INPUTS
from orchestration.resources import open_home
from warehouse.registry.results import HEADLINE_PDS, ISSUER_DAILY, QGAUSSIAN_FITS

FOLDS = 5
RIVALS = (
    "volatility",
    "leverage",
    "merton",
    "qgaussian",
    "bharath_shumway",
    "campbell_hilscher_szilagyi",
)
_TABLES = "headline_pds,accounts_pds,bharath_shumway,campbell_hilscher_szilagyi"
_MARKETS = {
    "us_2021_26": ("2021-04-01", "2026-08-31", "XNYS"),
    # Before this first day, the data hold only issuers that survived.
    "us_2015_17": ("2015-03-20", "2017-03-31", "XNYS"),
    "us_large": ("1998-01-01", "2019-06-28", "XNYS"),
    "us_2017": ("2017-11-10", "2017-11-10", "XNYS"),
    "india": ("2010-01-01", "2023-03-31", "XBOM"),
    "indonesia": ("2019-07-01", "2025-01-31", "XIDX"),
}
"""For each market, the first and last day that may be scored, and the trading calendar."""
_MONEY_UNITS = {"india": "", "indonesia": ""}
"""The markets whose statements are not known to be in US dollars."""
_OUTCOMES_UNTIL = {"us_2017": "2018-11-10"}


@dataclass(frozen=True)
class Market:
    """The month ends of one input folder that have a headline PD."""

    home: Path
    sample: Sample
    rows: pd.DataFrame
    """A row for each row of `sample`, with issuer_id, date, q, the other models' scores, the rating
    model's inputs and the outcome.
    """
    accounts: Sample
    """The month ends that have an accounts PD, whether or not the issuer is listed."""
    accounts_rows: pd.DataFrame
    """A row for each row of `accounts`, with issuer_id, date, the benchmarks' scores and the
    outcome.
    """


def load_markets(scratch: Path) -> dict[str, Market]:
    """Run and load each market. Set TAILWATCH_BENCH_HOMES to a folder to reuse the homes."""
    root = Path(os.environ.get("TAILWATCH_BENCH_HOMES") or scratch)
    return {name: _load(name, root / name) for name in _MARKETS}


def run_month_ends(name: str, home: Path, tables: str) -> None:
    """Compute the given tables for one market's month ends."""
    first, last, _ = _MARKETS[name]
    days = ("--from", first, "--to", last, "--every", "month")
    tailwatch("run", home, "--data", real_folder(name), *days, "--select", tables)


def _load(name: str, home: Path) -> Market:
    calendar = _MARKETS[name][2]
    if not real_folder(name):
        raise SystemExit(f"This needs the folder {name} in TAILWATCH_TEST_DATA.")
    if not (home / "warehouse.duckdb").exists():
        home.mkdir(parents=True, exist_ok=True)
        unit = _MONEY_UNITS.get(name, "USD")
        settings = f'[calendar]\nname = "{calendar}"\n[inputs]\nmoney_unit = "{unit}"\n'
        (home / "tailwatch.toml").write_text(settings)
        run_month_ends(name, home, _TABLES)
    opened, until = open_home(home), _OUTCOMES_UNTIL.get(name)
    with opened.store.read() as warehouse:
        scope = Scope(outcomes_until=until and pd.Timestamp(until).date())
        backtest = Backtest(warehouse, opened, scope)
        scores = backtest.comparison(Horizon.ONE_YEAR, out_of_time=False).scores
        q = backtest.read.columns(QGAUSSIAN_FITS, ["q"], "asset_method = 'direct'")
        figures = backtest.read.columns(HEADLINE_PDS, [*RATING_INPUTS, "loss_to_assets"])
        figures |= backtest.read.columns(ISSUER_DAILY, ["market_cap", "total_assets"])
        rows = _rows(backtest, q | figures | {rival: scores[rival] for rival in RIVALS})
        by_accounts = AccountsBacktest(warehouse, opened, scope)
        return Market(
            home,
            _monthly(backtest.sample),
            rows[~np.isnan(scores["headline"])].reset_index(drop=True),
            _monthly(by_accounts.sample),
            _rows(by_accounts, by_accounts.benchmarks),
        )


def _rows(sampled: MonthEnds, figures: Columns) -> pd.DataFrame:
    outcomes = sampled.outcomes
    known, fell = outcomes.within(12)
    keys = {"issuer_id": sampled.ids[outcomes.issuer], "date": outcomes.date}
    return pd.DataFrame(keys | {"known": known, "fell": fell} | figures)


def _monthly(sample: Sample) -> Sample:
    return replace(sample, weight=np.full(sample.weight.size, 1 / 12))


def fold_of(rows: pd.DataFrame) -> np.ndarray:
    """Return each row's fold. It depends only on the ticker, so it is the same in every market."""
    ids = rows["issuer_id"]
    fold = {name: zlib.crc32(name.split("-")[0].encode()) % FOLDS for name in ids.unique()}
    return ids.map(fold).to_numpy()
