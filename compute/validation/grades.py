"""Backtests ratings: each grade's default rate, the migration matrix, and the ratings' stability.

Each function takes a rating for every row of the outcomes, with '' for a row that has none.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from compute.arrays import Floats, pick
from compute.headline import Outcomes
from compute.ratings.scale import RATINGS
from compute.validation.levels import apart, default_rate_test

ALL_GRADES, DEFAULT, NOT_RATED = "all", "default", "not rated"
END_STATES = (*RATINGS, DEFAULT, NOT_RATED)

Figures = dict[str, object]


def grade_tests(outcomes: Outcomes, ratings: np.ndarray, pds: Floats) -> Iterator[Figures]:
    """Test each grade's one-year PDs against its defaults, and then all grades together.

    Only days that are a year apart are used, so that no default counts twice.
    """
    known, defaulted = outcomes.within(12)
    rows = np.flatnonzero(known & ~np.isnan(pds))
    rows = rows[apart(outcomes.date[rows], 12)]
    for grade in (*RATINGS, ALL_GRADES):
        in_grade = rows if grade == ALL_GRADES else rows[ratings[rows] == grade]
        if in_grade.size:
            yield {"rating": grade, **default_rate_test(pds[in_grade], defaulted[in_grade])}


def migrations(outcomes: Outcomes, ratings: np.ndarray) -> pd.DataFrame:
    """Return from_rating, to_rating, issuer_days and share, over years that do not overlap."""
    rows = _rated_rows(outcomes, ratings)
    day_of = rows.groupby("month")["date"].first()
    starts = day_of[(day_of.index + 12).isin(day_of.index)].to_numpy("datetime64[D]")
    cohorts = rows[rows["date"].isin(starts[apart(starts, 12)])]
    later = rows[["issuer", "month", "rating"]].assign(month=rows["month"] - 12)
    pairs = cohorts.merge(later, "left", ["issuer", "month"], suffixes=("", "_later"))
    has_defaulted = pairs["default_date"] <= day_of.reindex(pairs["month"] + 12).to_numpy()
    ends = pairs["rating_later"].fillna(NOT_RATED).mask(has_defaulted, DEFAULT)
    moves = pd.DataFrame({"from_rating": pairs["rating"], "to_rating": ends})
    counts = moves.value_counts(sort=False).reset_index(name="issuer_days")
    totals = counts.groupby("from_rating")["issuer_days"].transform("sum")
    return counts.assign(share=counts["issuer_days"] / totals)


def stability(outcomes: Outcomes, ratings: np.ndarray) -> Iterator[Figures]:
    """Yield the population stability index of each day's ratings against those a year earlier.

    If no day is a full year earlier, the first day is the base.
    """
    rows = _rated_rows(outcomes, ratings)
    day_of = rows.groupby("month")["date"].first()
    counts = pd.crosstab(rows["month"], rows["rating"])
    for month in day_of.index[1:]:
        base = max(day_of.index[day_of.index <= month - 12], default=day_of.index[0])
        now, before = counts.loc[month].to_numpy(), counts.loc[base].to_numpy()
        yield {
            "date": day_of[month],
            "base_date": day_of[base],
            "issuers": int(now.sum()),
            "base_issuers": int(before.sum()),
            "psi": stability_index(now, before),
        }


def stability_index(counts: Floats, base_counts: Floats) -> float:
    """Return the sum of (p - q) ln(p / q) over the grades' shares p and q.

    A grade that is empty on only one of the two days counts as half an issuer on that day.
    """
    is_used = counts + base_counts > 0
    p, q = (np.maximum(each[is_used], 0.5) / each.sum() for each in (counts, base_counts))
    return float(np.sum((p - q) * np.log(p / q)))


def _rated_rows(outcomes: Outcomes, ratings: np.ndarray) -> pd.DataFrame:
    rows = {
        "issuer": outcomes.issuer,
        "date": outcomes.date,
        "month": outcomes.date.astype("datetime64[M]").astype(np.int64),
        "default_date": outcomes.default_date,
        "rating": ratings,
    }
    return pd.DataFrame(pick(rows, ratings != ""))
