"""Fills the validation tables from a home's stored days."""

import datetime as dt
from collections.abc import Iterator

import duckdb
import numpy as np
import pandas as pd

from assets.engine.catalog import daily_assets
from assets.engine.home import OpenHome
from assets.engine.progress import tracked
from assets.engine.staleness import StalenessTracker
from assets.validation.alerts import judge_sectors
from assets.validation.backtest import (
    BACKFILL,
    Backtest,
    MonthEnds,
    NothingToValidateError,
    Scope,
    both_backtests,
)
from assets.validation.pack import Found, judge_accounts, judge_model
from compute.horizons import Horizon
from compute.validation.comparison import HEADLINE, OUT_OF_TIME, OWN, Comparison
from compute.validation.leads import lead_times
from compute.validation.levels import apart, calibration_buckets
from compute.validation.paper import balanced_draws
from compute.validation.ranking import roc_curve
from compute.validation.waves import is_wave, judge_signals
from warehouse.registry import VALIDATION
from warehouse.registry import validation as tables
from warehouse.write.results import empty_tables, insert_rows


def validate(
    draft: duckdb.DuckDBPyConnection,
    home: OpenHome,
    scope: Scope,
    run_id: str,
    needs_outcomes: bool = True,
) -> int:
    """Replace the stored validation results, and return the number of days sampled."""
    listed, accounts = both_backtests(draft, home, scope, needs_defaults=needs_outcomes)
    sampled = [each for each in (listed, accounts) if each]
    if needs_outcomes and not any(each.outcomes.within(3)[0].any() for each in sampled):
        raise NothingToValidateError(
            f"No stored day has a known outcome: defaults are known up to {sampled[0].until}, and "
            f"the shortest horizon is 3 months. Run earlier days with `{BACKFILL}`, or pass "
            "--outcomes-until if your table of defaults is complete up to a later date."
        )
    empty_tables(draft, VALIDATION)
    found = [
        (tables.VALIDATED, _coverage(sampled[0], StalenessTracker(draft, home), run_id)),
        *(_listed_issuers(draft, home, listed) if listed else ()),
        *(judge_accounts(accounts) if accounts else ()),
    ]
    for table, rows in found:
        if len(rows):
            insert_rows(draft, table, [{name: rows[name] for name in table.names}])
    return len(sampled[0].days)


def _listed_issuers(
    draft: duckdb.DuckDBPyConnection, home: OpenHome, backtest: Backtest
) -> Iterator[Found]:
    ranking = None
    if backtest.outcomes.within(3)[0].any():
        for table, rows in _models(backtest):
            if table is tables.VALIDATION_SCORES and len(rows):
                for row in rows[rows["horizon_years"] == 1].to_dict("records"):
                    if (row["model"], row["sample"]) == (HEADLINE, OWN):
                        ranking = {str(name): value for name, value in row.items()}
            yield table, rows
        yield from _paper(backtest)
        yield from _early_warnings(backtest, home)
        yield from judge_sectors(draft, home, backtest.read)
    yield from judge_model(backtest, ranking, "volatility")


def _coverage(backtest: MonthEnds, staleness: StalenessTracker, run_id: str) -> pd.DataFrame:
    days, dates = backtest.days, backtest.outcomes.date
    stale = {
        day
        for asset in daily_assets().values()
        for day, why in staleness.stale_reasons(asset).items()
        if why
    }
    hindsight = dates[backtest.stored["hindsight"] > 0]
    facts = {
        "run_id": run_id,
        "validated_at": dt.datetime.now(dt.UTC).replace(tzinfo=None),
        "first_day": days[0],
        "last_day": days[-1],
        "days": len(days),
        "outcomes_until": backtest.until if backtest.has_defaults else None,
        "hindsight_days": np.unique(hindsight).size,
        "stale_days": len(stale.intersection(days)),
    }
    return pd.DataFrame([facts])


def _models(backtest: Backtest) -> Iterator[Found]:
    for horizon in tracked("validation", list(Horizon)):
        if backtest.outcomes.within(horizon.months)[0].any():
            comparison = backtest.comparison(horizon)
            for table, rows in _horizon(backtest, comparison, horizon.months):
                yield table, rows.assign(horizon_years=horizon.years)
            if horizon is Horizon.ONE_YEAR:
                yield tables.VALIDATION_YEARS, pd.DataFrame(by_year(backtest, comparison))


def _horizon(backtest: Backtest, comparison: Comparison, months: int) -> Iterator[Found]:
    yield tables.VALIDATION_SCORES, pd.DataFrame(comparison.figures())
    yield tables.VALIDATION_CURVES, roc_curves(comparison)
    for model, rows in comparison.own.items():
        score, dates = comparison.scores[model], backtest.outcomes.date
        leads = lead_times(backtest.outcomes, score)
        named = leads.assign(model=model, issuer_id=backtest.ids[leads["issuer"]])
        yield tables.VALIDATION_LEADS, named
        if model not in comparison.ranks_only:
            spaced = np.flatnonzero(rows)[apart(dates[rows], months)]
            buckets = pd.DataFrame(calibration_buckets(score[spaced], comparison.defaulted[spaced]))
            yield tables.VALIDATION_BUCKETS, buckets.assign(model=model)


def roc_curves(comparison: Comparison) -> pd.DataFrame:
    """Return the ROC curve of each model on each sample that has both defaulters and survivors."""
    curves = [
        pd.DataFrame(roc_curve(comparison.scores[model][rows], comparison.defaulted[rows])).assign(
            model=model, sample=sample
        )
        for sample, model, rows in comparison.samples()
        if 0 < comparison.defaulted[rows].sum() < rows.sum()
    ]
    return pd.concat(curves) if curves else pd.DataFrame()


def by_year(backtest: Backtest, comparison: Comparison) -> list[dict[str, float]]:
    """Return the out-of-time headline PD's scores by year and overall, at the one-year horizon."""
    if (scored := comparison.own.get(OUT_OF_TIME)) is None:
        return []
    years, found = pd.DatetimeIndex(backtest.outcomes.date).year, []
    for vintage in backtest.vintages:
        if (rows := scored & (years == vintage.year)).any():
            then = vintage.sample.outcomes
            facts = {"year": vintage.year, "defaults_fitted": then.count(then.within(12)[1])}
            found.append(facts | comparison.measure(OUT_OF_TIME, rows))
    overall = {"year": np.nan, "defaults_fitted": np.nan} | comparison.measure(OUT_OF_TIME, scored)
    return [*found, overall]


def _paper(backtest: Backtest) -> Iterator[Found]:
    for method, model in (("direct", "qgaussian"), ("implied", "qgaussian_implied")):
        declared, table = backtest.models[model]
        fits = backtest.read.columns(table, ["pd", "q"], declared.where)
        rows = pd.DataFrame(balanced_draws(backtest.outcomes, fits["pd"], fits["q"]))
        yield tables.VALIDATION_PAPER, rows.assign(asset_method=method)


def sector_quarters(backtest: Backtest, home: OpenHome) -> pd.DataFrame:
    """Return the rows of `validation_sectors`."""
    rows = backtest.read.sector_quarters(backtest.until, home.calendar.name)
    return rows.assign(is_wave=is_wave(rows["issuers"], rows["defaults"]))


def _early_warnings(backtest: Backtest, home: OpenHome) -> Iterator[Found]:
    quarters = sector_quarters(backtest, home)
    yield tables.VALIDATION_SECTORS, quarters
    yield tables.VALIDATION_WAVES, pd.DataFrame(judge_signals(quarters))
    yield tables.VALIDATION_WATCHLIST, backtest.read.watchlist_catches(backtest.until)
