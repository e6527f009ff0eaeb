"""The figures of the validation pack, for the headline PD and for the accounts PD."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from assets.validation.backtest import AccountsBacktest, MonthEnds
from compute.arrays import Floats, Mask
from compute.validation import grades
from compute.validation.ranking import Resampler, with_interval
from compute.validation.verdicts import (
    Figures,
    judge_gain,
    judge_grades,
    judge_level,
    judge_ranking,
    judge_stability,
)
from warehouse.registry import Relation
from warehouse.registry import validation_pack as tables

Found = tuple[Relation, pd.DataFrame]

_EVERYONE, _TRIVIAL = "all", "book_leverage"


def judge_model(sampled: MonthEnds, ranking: Figures | None, baseline: str) -> Iterator[Found]:
    """Yield the tables of one model's rating tests and verdicts.

    `ranking` has the model's one-year AUC and its gain over the simple `baseline`. It is None if no
    outcome is known.
    """
    outcomes, ratings, model = sampled.outcomes, sampled.stored["rating"], sampled.model
    tests: list[Figures] = list(grades.grade_tests(outcomes, ratings, sampled.stored["pd"]))
    overall = tests[-1] if tests else None
    defaults = overall["defaults"] if overall else 0
    judged = [{**test, **judge_level(test, defaults)._asdict()} for test in tests]
    indices = list(grades.stability(outcomes, ratings))
    verdicts = {
        "discrimination": judge_ranking(ranking),
        "benchmark": judge_gain(ranking, baseline),
        "level": judge_level(overall, defaults),
        "grades": judge_grades({one["rating"]: one["verdict"] for one in judged[:-1]}, defaults),
        "stability": judge_stability(indices[-1] if indices else None),
    }
    found: dict[Relation, Any] = {
        tables.VALIDATION_GRADES: judged,
        tables.VALIDATION_MIGRATION: grades.migrations(outcomes, ratings),
        tables.VALIDATION_STABILITY: indices,
        tables.VALIDATION_VERDICTS: [{"test": t} | one._asdict() for t, one in verdicts.items()],
    }
    for table, rows in found.items():
        yield table, pd.DataFrame(rows).assign(model=model)


def judge_accounts(backtest: AccountsBacktest) -> Iterator[Found]:
    """Yield the accounts PD's comparison with its benchmarks, then its `judge_model` tables."""
    rows = list(_benchmark_comparisons(backtest))
    yield tables.VALIDATION_ACCOUNTS, pd.DataFrame(rows)
    overall = (
        row for row in rows if (row["population"], row["benchmark"]) == (_EVERYONE, _TRIVIAL)
    )
    yield from judge_model(backtest, next(overall, None), "book leverage")


def _benchmark_comparisons(backtest: AccountsBacktest) -> Iterator[Figures]:
    known, defaulted = backtest.outcomes.within(12)
    populations, has_prices = {_EVERYONE: known}, backtest.read.has_prices()
    if 0 < (known & has_prices).sum() < known.sum():
        populations |= {"listed": known & has_prices, "unlisted": known & ~has_prices}
    resampler = Resampler(backtest.outcomes.issuer, defaulted)
    for population, members in populations.items():
        for benchmark, score in backtest.benchmarks.items():
            if (rows := members & ~np.isnan(score)).any():
                names = {"population": population, "benchmark": benchmark}
                yield names | _compare(backtest, resampler, score, rows)


def _compare(
    backtest: AccountsBacktest, resampler: Resampler, score: Floats, rows: Mask
) -> dict[str, float]:
    pds, defaulted = backtest.stored["pd"], resampler.defaulted
    auc, benchmark_auc = resampler.auc(pds, rows), resampler.auc(score, rows)
    defaults = backtest.outcomes.count(rows & defaulted)
    return {
        "issuer_days": int(rows.sum()),
        "issuers": backtest.outcomes.count(rows),
        "defaults": defaults,
        **with_interval("auc", auc, defaults),
        "auc_benchmark": benchmark_auc[0],
        **with_interval("gain", auc - benchmark_auc, defaults),
        "mean_pd": pds[rows].mean(),
        "default_rate": defaulted[rows].mean(),
    }
