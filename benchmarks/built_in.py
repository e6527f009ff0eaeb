"""`make built-in`: fits the calibration that comes with Tailwatch, and writes it in place."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit

import compute.headline
from assets.validation.backtest import describe_fit
from benchmarks.markets import Market, load_markets
from benchmarks.samples import real_folder
from compute.arrays import Floats, Mask
from compute.headline import RATINGS, Calibration, Sample
from compute.headline.fit_curves import fit_from_nothing
from compute.headline.model import RATING
from compute.headline.ratings import fit_rating_bounds

US = ("us_2021_26", "us_2015_17", "us_large")
_ABROAD, _ABROAD_WEIGHT = "india", 0.5
"""Its defaults are of a wider kind, and are dated only to a quarter."""
_RATED = ("us_large", "us_2015_17")
_ABOUT = (
    "US issuers of all sizes, 2015 to 2017 and 2021 to 2025; large ones, 1998 to 2019; and, for "
    "the shape alone, Indian ones, 2010 to 2023"
)

Choose = Callable[[pd.DataFrame], Mask]
"""Which of some rows with an issuer_id a fit may see."""


def one_year_pds(calibration: Calibration, sample: Sample) -> Floats:
    """For each row."""
    return expit(calibration.log_odds(calibration.scores(sample.inputs))[0])


def agency_ratings(markets: dict[str, Market]) -> pd.DataFrame:
    """Each rating action, with the `market` and `row` of its issuer's last month end before it."""
    actions = pd.read_csv(real_folder("yardsticks") / "agency_ratings.csv", keep_default_na=False)
    letters = actions["rating"].str.rstrip("+-").replace({"CC": "CCC", "C": "CCC"})
    actions = actions.assign(grade=letters.map({name: i for i, name in enumerate(RATINGS)}))
    actions = actions.dropna(subset="grade").astype({"grade": int, "date": "datetime64[s]"})
    found = [
        pd.merge_asof(
            actions.sort_values("date").reset_index(names="action"),
            markets[name].rows[["issuer_id", "date"]].reset_index(names="row").sort_values("date"),
            on="date",
            by="issuer_id",
            tolerance=pd.Timedelta(days=35),
        ).assign(market=name)
        for name in _RATED
    ]
    rated = pd.concat(found).dropna(subset="row").drop_duplicates("action").astype({"row": int})
    # Each issuer counts once, however often it was rated.
    return rated.assign(weight=1 / rated.groupby("issuer_id")["row"].transform("size"))


def rated_pds(calibration: Calibration, markets: dict[str, Market], rated: pd.DataFrame) -> Floats:
    """The PD for each of some `agency_ratings`."""
    pds = np.zeros(len(rated))
    for name in _RATED:
        own = (rated["market"] == name).to_numpy()
        pds[own] = one_year_pds(calibration, markets[name].sample)[rated["row"][own]]
    return pds


def fit(markets: dict[str, Market], choose: Choose, us: tuple[str, ...] = US) -> Calibration:
    """The whole fit, on the chosen issuers."""
    *at_home, abroad = (markets[n].sample.take(choose(markets[n].rows)) for n in (*us, _ABROAD))
    abroad = replace(abroad, weight=_ABROAD_WEIGHT * abroad.weight)
    fitted = fit_from_nothing(Sample.pooled(at_home), abroad)
    rated = (rated := agency_ratings(markets))[choose(rated)]
    grades, weights = rated["grade"].to_numpy(), rated["weight"].to_numpy()
    bounds = fit_rating_bounds(rated_pds(fitted, markets, rated), grades, weights)
    return replace(fitted, coefficients={**fitted.coefficients, RATING: bounds})


def main() -> None:
    """Fit on every issuer."""
    with tempfile.TemporaryDirectory(prefix="tailwatch-bench-") as scratch:
        markets = load_markets(Path(scratch))
    fitted = fit(markets, lambda rows: np.ones(len(rows), bool))
    whole = Sample.pooled([markets[name].sample for name in (*US, _ABROAD)])
    described = describe_fit(fitted, whole, _ABOUT)
    described = described.model_copy(update={"hindsight_until": described.known_on})
    path = Path(compute.headline.__file__).with_name("built_in.json")
    path.write_text(described.model_dump_json(indent=1) + "\n")
    print(f"Wrote {path}, from {described.defaults} defaults.")


if __name__ == "__main__":
    main()
