"""Compute the figures in docs/models/ratings.md. Every issuer is rated out of sample."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.built_in import US
from benchmarks.markets import FOLDS, fold_of, load_markets
from benchmarks.rating_fit import (
    agency_ratings,
    carried_ratings,
    each_issuer_once,
    fit_rating_model,
    rate_rows,
    training_rows,
    with_statements,
)
from benchmarks.samples import real_folder
from benchmarks.validation import fold_fits, level_and_ranking, score_unseen, show
from compute.ratings.scale import RATINGS
from compute.scorecards.scorecard import Scorecard

_MAIN = "us_2021_26"
_PLACE = {name: i for i, name in enumerate(RATINGS)}
_HORIZONS = {1: "", 3: "_3y", 5: "_5y"}

Scored = dict[str, pd.DataFrame]


def _rate_unseen(rows: pd.DataFrame, scorecards: list[Scorecard], has_size: bool) -> pd.DataFrame:
    folds = fold_of(rows)
    parts = [rate_rows(rows[folds == k], one, has_size) for k, one in enumerate(scorecards)]
    return pd.concat(parts).sort_index()


def _beside(rated: pd.DataFrame, scored: Scored) -> pd.DataFrame:
    """Join each rated row to the additional columns of its month end in `scored`."""
    parts = [
        own.join(scored[name].drop(columns=own.columns, errors="ignore"), on="row")
        for name, own in rated.groupby("market")
    ]
    return pd.concat(parts)


def agreement(rated: pd.DataFrame, letters: pd.Series) -> dict[str, float]:
    place = letters.map(_PLACE)
    gap = place - rated["grade"]
    shares = {"same": gap == 0, "within_one": gap.abs() <= 1, "mean_gap": gap}
    ranks = stats.spearmanr(place, rated["grade"]).statistic if place.nunique() > 1 else np.nan
    return {"issuers": rated["issuer_id"].nunique(), "rank_correlation": ranks} | {
        name: np.average(values, weights=rated["weight"]) for name, values in shares.items()
    }


def _show_agreement(title: str, rated: pd.DataFrame, unit_free: Scored, sized: Scored) -> None:
    plain, with_size = _beside(rated, unit_free), _beside(rated, sized)
    letters = {
        "always BBB": pd.Series("BBB", plain.index),
        "band of the PD": plain["band"],
        "without size": plain["rating"],
        "with size": with_size["rating"],
    }
    show(title, {name: agreement(plain, column) for name, column in letters.items()})


def _changes(rows: pd.DataFrame, column: str) -> dict[str, float]:
    """Return, by letter, the share of issuers whose letter is different a year later.

    Only issuers that still have a rating a year later are counted.
    """
    rows = rows.assign(month=rows["date"].dt.to_period("M"))[["issuer_id", "month", column]]
    both = rows.merge(rows.assign(month=rows["month"] - 12), on=["issuer_id", "month"])
    moved = (both[f"{column}_x"].map(_PLACE) - both[f"{column}_y"].map(_PLACE)).abs()
    by_letter = (moved > 0).groupby(both[f"{column}_x"]).mean().reindex(RATINGS).to_dict()
    return by_letter | {"all": (moved > 0).mean(), "by two or more": (moved > 1).mean()}


def _agency_changes() -> dict[str, float]:
    matrix = pd.read_csv(real_folder("ratings") / "transitions.csv").query("horizon_years == 1")
    matrix = matrix.set_index("from")[list(RATINGS)]
    return dict(zip(RATINGS, 1 - np.diag(matrix) / matrix.sum(axis=1), strict=True))


def _over_agency_rates(rows: pd.DataFrame, letters: pd.Series, prefix: str) -> dict[str, dict]:
    """Return each letter's mean PD divided by S&P's cumulative default rate, by horizon."""
    rates = pd.read_csv(real_folder("ratings") / "default_rates.csv").replace({"CCC/C": "CCC"})
    rates = rates.set_index(["horizon_years", "rating"])["cumulative_pd"]
    return {
        f"{years} years": {
            letter: np.average(own[prefix + suffix], weights=own["weight"]) / rates[years, letter]
            for letter in RATINGS[1:]
            if len(own := rows[(letters == letter).to_numpy()])
        }
        for years, suffix in _HORIZONS.items()
    }


def measure(scratch: Path) -> None:
    """Print the figures."""
    markets = load_markets(scratch)
    fits, training = fold_fits(markets), training_rows(markets)
    scorecards = [fit_rating_model(training[fold_of(training) != k]) for k in range(FOLDS)]
    pds = {name: score_unseen(markets[name], fits) for name in US}
    unit_free, sized = (
        {name: _rate_unseen(rows, scorecards, has_size) for name, rows in pds.items()}
        for has_size in (False, True)
    )
    rated, carried = agency_ratings(markets), carried_ratings(markets)
    filed = with_statements(rated)
    samples = {
        "Every rated issuer": rated,
        "Issuers with statements": filed,
        "Large issuers with statements": each_issuer_once(filed[filed["market"] == "us_large"]),
        "2023, against ratings of 2016 or before": with_statements(
            carried[carried["date"].dt.year == 2023]
        ),
    }
    for title, rows in samples.items():
        _show_agreement(title, rows, unit_free, sized)

    main, known = unit_free[_MAIN], unit_free[_MAIN].query("known")
    of_rated = main["issuer_id"].isin(rated["issuer_id"])
    changes = {
        "S&P": _agency_changes(),
        "without size": _changes(main, "rating"),
        "with size": _changes(sized[_MAIN], "rating"),
        "rated issuers, with size": _changes(sized[_MAIN][of_rated], "rating"),
        "band of the PD": _changes(main, "band"),
    }
    show("Another letter a year later", changes)
    show("By rating", {r: level_and_ranking(known[known["rating"] == r]) for r in RATINGS[2:]})

    own = _beside(rated, sized)
    agency = own["grade"].map(dict(enumerate(RATINGS)))
    show("pd over S&P's rate, by agency grade", _over_agency_rates(own, agency, "pd"))
    show("wide_pd, by agency grade", _over_agency_rates(own, agency, "wide_pd"))
    show("wide_pd, by implied rating", _over_agency_rates(own, own["rating"], "wide_pd"))
    for title, scored in {"without size": unit_free, "with size": sized}.items():
        whole = scored[_MAIN].assign(weight=1.0)
        show(f"The same on {_MAIN}, {title}", _over_agency_rates(whole, whole["rating"], "wide_pd"))
