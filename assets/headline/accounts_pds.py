"""Each issuer's PD from its statements alone, whether or not it has prices."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from assets.engine.arrow_rows import ArrowTables, arrow_rows
from assets.engine.context import AssetContext
from assets.engine.declaration import pooled_asset
from assets.engine.parameters import INPUT_SETTINGS, RATING_SETTINGS
from assets.issuers.batch import Batch
from assets.issuers.reading import read_batches
from assets.issuers.settings import are_utilities
from compute.accounting import FIELDS, FLOWS
from compute.accounting.interim import annualized_statements
from compute.accounts.model import AccountsModel, built_in_hindsight, score_accounts
from compute.arrays import Columns, Ints, Mask, pick
from compute.blocks import Block
from compute.status import Status
from compute.windows import Points
from warehouse.registry.inputs import DEFAULTS, EXCHANGE_RATES, FUNDAMENTALS, ISSUERS
from warehouse.registry.quality import DATA_QUALITY
from warehouse.registry.results import ACCOUNTS_PDS, CALIBRATIONS

_ISSUER_DAYS_PER_TASK, _ISSUERS_PER_TASK = 80, 4
"""The limits of one task, as multiples of the setting `cluster.block_size`.

A task holds all the filings of its issuers, however few days it scores.
"""


@pooled_asset(
    ACCOUNTS_PDS,
    deps=(FUNDAMENTALS, ISSUERS, DEFAULTS, DATA_QUALITY, CALIBRATIONS, EXCHANGE_RATES),
    settings=(*INPUT_SETTINGS, "inputs.financial_sectors", *RATING_SETTINGS),
    is_bulk=True,
)
def accounts_pds(context: AssetContext) -> Iterator[ArrowTables]:
    """Yield a row for each issuer and day, from the issuer's first filing until its default."""
    dates = context.calendar.dates[context.days]
    versions, fitted = context.read.calibrations(dates.tolist())
    models = {version: AccountsModel.calibrated(one.accounts) for version, one in fitted.items()}
    known_until = [max(fitted[one].last_outcome, built_in_hindsight()) for one in versions]
    hindsight = dates < np.array(known_until, dates.dtype)
    daily: Columns = {"calibration": np.array(versions), "hindsight": hindsight}
    filers = context.read.filers()
    context.progress.expect(len(filers) * dates.size)
    size = max(
        1, int(context.block_size * min(_ISSUER_DAYS_PER_TASK / dates.size, _ISSUERS_PER_TASK))
    )
    batches = read_batches(context, filers, reach=None, most=lambda: size)
    tasks: Iterator[Block[int, ArrowTables]] = (
        (len(batch.ids), partial(_rows, batch, models, daily)) for batch in batches
    )
    for count, rows in context.gather(tasks):
        context.progress.advance(count * dates.size)
        yield rows


def _rows(batch: Batch, models: dict[int, AccountsModel], daily: Columns) -> ArrowTables:
    grid = Points.grid(len(batch.ids), batch.days)
    dated = Points(grid.series, batch.calendar_days(grid.day))
    is_scored = (batch.statements.filings.latest(dated) >= 0) & batch.in_business(grid)
    dated = Points(dated.series[is_scored], dated.day[is_scored])
    in_force = pick(daily, np.searchsorted(batch.days, grid.day[is_scored]))
    today, ends, is_annualized = accounts_known(batch, dated)
    today["calibration"] = in_force["calibration"]
    found = score_accounts(today, models, batch.parameters.ratings.grading)
    facts = in_force | {"annualized": is_annualized}
    facts["period_end"] = ends["total_liabilities"].astype("datetime64[D]")
    lacks_pd = found["status"] != Status.OK
    keys = {"date": dated.day.astype("datetime64[D]"), "issuer_id": dated.series}
    nullable = {name: np.ma.masked_array(values, lacks_pd) for name, values in facts.items()}
    rows = arrow_rows(ACCOUNTS_PDS, keys | found | nullable, batch.ids)
    return ArrowTables({ACCOUNTS_PDS.name: rows} if len(rows) else {})


def accounts_known(batch: Batch, dated: Points) -> tuple[Columns, Columns, Mask]:
    """Return the inputs of `score_accounts` on the given issuer-days.

    Also return the period end of each item, and a mask of the rows whose flows were annualized.
    """
    accounts, ends = batch.statements.known(dated, FIELDS, _max_age(batch))
    is_annualized = _fill_from_interim_reports(batch, dated, accounts)
    today = accounts | {
        "status": _status(accounts, ends),
        "financial": batch.is_financial[dated.series].astype(float),
        "utility": are_utilities(batch.issuers["sector"])[dated.series].astype(float),
        "dollars": batch.dollars_per_unit(dated),
        "epoch_day": dated.day,
    }
    return today, ends, is_annualized


def _max_age(batch: Batch) -> int:
    return batch.parameters.inputs.max_report_age_days


def _fill_from_interim_reports(batch: Batch, dated: Points, accounts: Columns) -> Mask:
    """Fill in missing full-year flows from interim reports, and return a mask of changed rows."""
    interim = annualized_statements(batch.filings).known(dated, FLOWS, _max_age(batch))[0]
    is_changed = np.zeros(dated.day.size, bool)
    for name in FLOWS:
        is_filled = np.isnan(accounts[name]) & ~np.isnan(interim[name])
        accounts[name][is_filled] = interim[name][is_filled]
        is_changed |= is_filled
    return is_changed


def _status(accounts: Columns, ends: Columns) -> Ints:
    """Return each row's status. The model requires only total assets and total liabilities."""
    never, not_now = (
        np.isnan(x["total_assets"] + x["total_liabilities"]) for x in (ends, accounts)
    )
    return np.select(
        [never, not_now], [Status.NO_FUNDAMENTALS, Status.STALE_FUNDAMENTALS], Status.OK
    )
