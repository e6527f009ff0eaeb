"""`make built-in`: refit the built-in models, and overwrite their files in `compute`."""

import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

import compute
from assets.validation.backtest import describe_fit
from benchmarks.markets import Market, load_markets
from benchmarks.rating_fit import (
    RATED_MARKETS,
    agency_ratings,
    fit_accounts_rating,
    fit_rating_model,
    training_rows,
    with_accounts_odds,
)
from compute.accounts import fit as accounts_fit
from compute.accounts import rating
from compute.accounts.model import AccountsModel
from compute.arrays import Floats, Mask
from compute.headline import Calibration, Sample
from compute.headline.fit_curves import fit_from_scratch
from compute.headline.model import RATING
from compute.headline.pd_bands import fit_rating_bounds
from compute.scorecards.packaged import FILE_NAME, PackagedScorecard, packaged_scorecard

US = ("us_2021_26", "us_2015_17", "us_large")
_ABROAD, _ABROAD_WEIGHT = "india", 0.5
"""India has a lower weight, because its definition of default is wider and its dates are accurate
only to a quarter.
"""
_ABOUT = (
    "US issuers of all sizes, 2015 to 2017 and 2021 to 2025; large ones, 1998 to 2019; and, for "
    "the shape alone, Indian ones, 2010 to 2023"
)
_ABOUT_RATINGS = (
    "Agency ratings of US issuers from 2005 to 2016, the last of each also set against 2021 to 2025"
)

Choose = Callable[[pd.DataFrame], Mask]
"""A function that selects the rows that a fit may use, from a table with an issuer_id."""


def one_year_pds(calibration: Calibration, sample: Sample) -> Floats:
    """Return the one-year PD of each row of the sample."""
    return expit(calibration.log_odds(calibration.scores(sample.inputs))[0])


def rated_pds(calibration: Calibration, markets: dict[str, Market], rated: pd.DataFrame) -> Floats:
    """Return the one-year PD for each row of `rated`, a subset of `agency_ratings`."""
    pds = np.zeros(len(rated))
    for name in RATED_MARKETS:
        own = (rated["market"] == name).to_numpy()
        pds[own] = one_year_pds(calibration, markets[name].sample)[rated["row"][own]]
    return pds


def fit(markets: dict[str, Market], choose: Choose, us: tuple[str, ...] = US) -> Calibration:
    """Fit the headline model's curves, coefficients and rating bounds to the chosen issuers."""
    *at_home, abroad = (markets[n].sample.take(choose(markets[n].rows)) for n in (*us, _ABROAD))
    abroad = replace(abroad, weight=_ABROAD_WEIGHT * abroad.weight)
    fitted = fit_from_scratch(Sample.pooled(at_home), abroad)
    rated = (rated := agency_ratings(markets))[choose(rated)]
    grades, weights = rated["grade"].to_numpy(), rated["weight"].to_numpy()
    bounds = fit_rating_bounds(rated_pds(fitted, markets, rated), grades, weights)
    return replace(fitted, coefficients={**fitted.coefficients, RATING: bounds})


def fit_accounts_model(markets: dict[str, Market], choose: Choose) -> AccountsModel:
    """Fit the accounts PD to the chosen issuers of the US markets."""
    samples = [markets[name].accounts.take(choose(markets[name].accounts_rows)) for name in US]
    return accounts_fit.fit_from_scratch(Sample.pooled(samples))


def _everyone(rows: pd.DataFrame) -> Mask:
    return np.ones(len(rows), bool)


def _headline(markets: dict[str, Market]) -> str:
    whole = Sample.pooled([markets[name].sample for name in (*US, _ABROAD)])
    described = describe_fit(fit(markets, _everyone), whole, _ABOUT)
    described = described.model_copy(update={"hindsight_until": described.known_on})
    return described.model_dump_json(indent=1, exclude={"accounts"}) + "\n"


def _accounts_rating(markets: dict[str, Market]) -> str:
    packaged_scorecard.cache_clear()
    rows = with_accounts_odds(training_rows(markets), markets, AccountsModel.calibrated({}))
    facts = {"issuers": rows["issuer_id"].nunique()}
    return PackagedScorecard(fit_accounts_rating(rows), _ABOUT_RATINGS, facts).as_json()


def _ratings(markets: dict[str, Market]) -> str:
    rows = training_rows(markets)
    facts = {"issuers": rows["issuer_id"].nunique()}
    return PackagedScorecard(fit_rating_model(rows), _ABOUT_RATINGS, facts).as_json()


def _accounts(markets: dict[str, Market]) -> str:
    fitted = fit_accounts_model(markets, _everyone)
    outcomes = Sample.pooled([markets[name].accounts for name in US]).outcomes
    facts = {
        "term": fitted.term_structure,
        "known_on": str(outcomes.until.max()),
        "defaults": outcomes.count(outcomes.within(12)[1]),
    }
    about = (
        "Listed US issuers of all sizes, 2015 to 2017 and 2021 to 2025, and large ones, 1998 "
        "to 2019"
    )
    return PackagedScorecard(fitted.scorecard, about, facts).as_json()


_FILES = {
    "headline": {"built_in.json": _headline},
    "ratings": {FILE_NAME: _ratings},
    "accounts": {FILE_NAME: _accounts, rating.FILE_NAME: _accounts_rating},
}
"""For each package of `compute`, the files to write in order, and the function that fits each."""


def main(names: list[str]) -> None:
    """Fit the named models, or all of them, to every issuer."""
    with tempfile.TemporaryDirectory(prefix="tailwatch-bench-") as scratch:
        markets = load_markets(Path(scratch))
    for name in names or _FILES:
        for file_name, text_of in _FILES[name].items():
            path = Path(compute.__file__).with_name(name) / file_name
            path.write_text(text_of(markets))
            print(f"Wrote {path}.")


if __name__ == "__main__":
    main(sys.argv[1:])
