"""Loads, screens and scores a folder as a run does, without Dagster or a published warehouse."""

import datetime as dt
import logging
import shutil
from dataclasses import replace

import duckdb
import numpy as np
import pandas as pd

from assets.engine.catalog import daily_assets
from assets.engine.context import AssetContext
from assets.engine.loading import load_input
from assets.engine.progress import Progress
from assets.engine.stages import stages, write_stage
from assets.engine.staleness import StalenessTracker
from assets.issuers.data_quality import refresh_data_quality
from compute.dispatch import DaskWorkers
from compute.headline import built_in
from orchestration.resources import open_home
from warehouse.calendar import load_calendar
from warehouse.read.inputs import Reader
from warehouse.registry import INPUTS
from warehouse.write.calibrations import FittedCalibration, store_built_in
from warehouse.write.results import record_days

DAY = "2024-06-28"
HEADLINE = ("issuer_daily", "qgaussian_fits", "headline_pds")


def write_tables(draft, context, names):
    """Write some tables' rows for the context's days, and record nothing of them."""
    for stage in stages([asset for name, asset in daily_assets().items() if name in names]):
        write_stage(draft, context, stage)


class Scratch:
    def __init__(self, root, empty_warehouse, client):
        self.home, self.data, self._client = root / "home", root / "data", client
        self.home.mkdir()
        self.database = duckdb.connect(shutil.copy(empty_warehouse, root))
        self.database.execute("PRAGMA disable_checkpoint_on_shutdown")
        store_built_in(self.database, FittedCalibration(**built_in()))

    def load(self, source, settings=""):
        """`source` is a folder, or tables by the name of their file."""
        (self.home / "tailwatch.toml").write_text(settings)
        if isinstance(source, dict):
            shutil.rmtree(self.data, ignore_errors=True)
            for name, rows in source.items():
                (self.data / name).parent.mkdir(parents=True, exist_ok=True)
                rows.to_csv(self.data / f"{name}.csv", index=False)
        self.opened = replace(
            open_home(self.home), data=self.data if isinstance(source, dict) else source
        )
        load_input(self.database, self.opened, [table.name for table in INPUTS], print)
        refresh_data_quality(self.database, self.opened.calendar, self.opened.parameters)
        return self

    def context(self, first, last=None):
        days = self.opened.calendar.between(*map(dt.date.fromisoformat, (first, last or first)))
        workers, progress = DaskWorkers(lambda: self._client), Progress("", logging.getLogger())
        return AssetContext(days, self.opened, Reader(self.database), workers, progress)

    def score(self, first=DAY, last=None, tables=HEADLINE):
        context = self.context(first, last)
        for name in tables:
            days = context.calendar.days(*context.span)
            record_days(self.database, daily_assets()[name].table, "", {day: {} for day in days})
        write_tables(self.database, context, tables)
        return self

    def query(self, sql, *parameters):
        return self.database.execute(sql, parameters).df()

    def on(self, day=DAY):
        """By issuer: its rows of issuer_daily and headline_pds, and its structural fit's status."""
        query = """
            SELECT daily.* EXCLUDE (status), headline.* EXCLUDE (date, issuer_id), asset_volatility,
                fit.status AS structural_status
            FROM issuer_daily AS daily LEFT JOIN headline_pds AS headline USING (date, issuer_id)
            LEFT JOIN (FROM qgaussian_fits WHERE asset_method = 'direct') AS fit
                USING (date, issuer_id)
            WHERE date = ?
        """
        return self.query(query, day).set_index("issuer_id")

    def findings(self, issuer):
        query = "SELECT DISTINCT fault, action FROM data_quality WHERE issuer_id = ?"
        return set(self.database.execute(query, [issuer]).fetchall())

    def details(self, issuer):
        return " ".join(self.query("FROM data_quality WHERE issuer_id = ?", issuer)["detail"])

    def versions(self, *days):
        """What the headline of each day would be made from, by which stale days are found."""
        tracker, dates = (
            StalenessTracker(self.database, self.opened),
            map(dt.date.fromisoformat, days),
        )
        return list(tracker.input_versions(daily_assets()["headline_pds"], list(dates)).values())


def sound_prices(calendar="XNYS", first="2022-06-01", last=DAY):
    """Synthetic closes that end at 40."""
    days = load_calendar(calendar).days(*map(dt.date.fromisoformat, (first, last)))
    level = 0.014 * np.random.default_rng(3).standard_t(5, len(days)).cumsum()
    return pd.DataFrame({"date": pd.to_datetime(days), "close": 40 * np.exp(level - level[-1])})


def sound_filings(first="2021-12-31"):
    """Synthetic quarters of a firm whose market cap is 1e9 at a close of 40."""
    ends = pd.date_range(first, "2024-03-31", freq="QE")
    accounts = {"total_assets": 4e9, "total_liabilities": 3e9, "shares_outstanding": 25e6}
    return pd.DataFrame(
        {"period_end": ends, "available_on": ends + pd.Timedelta(days=40)} | accounts
    )


def stacked(by_issuer):
    return pd.concat([rows.assign(issuer_id=name) for name, rows in by_issuer.items()])
