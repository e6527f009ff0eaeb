"""Fit the rating models to agency ratings."""

import numpy as np
import pandas as pd

from benchmarks.markets import Market
from benchmarks.samples import real_folder
from compute.accounts.model import AccountsModel
from compute.accounts.rating import rate_accounts, rating_axes
from compute.arrays import Columns
from compute.headline.term_structure import pds_by_horizon
from compute.ratings import model
from compute.ratings.grading import Grading
from compute.ratings.scale import NOTCHES, letter_of
from compute.scorecards.fitting import fit_to_numbers
from compute.scorecards.scorecard import Scorecard

RATED_MARKETS = ("us_large", "us_2015_17")
_STIFFNESS = 3.0
_CARRIED_WEIGHT = 0.5
_NOTCH_NUMBERS = {name: i for i, name in enumerate(NOTCHES, 1)} | dict.fromkeys(("CC", "C"), 19)


def _actions() -> pd.DataFrame:
    actions = pd.read_csv(real_folder("yardsticks") / "agency_ratings.csv", keep_default_na=False)
    actions = actions.assign(agency_notch=actions["rating"].map(_NOTCH_NUMBERS))
    actions = actions.dropna(subset="agency_notch")[["issuer_id", "date", "agency_notch"]]
    actions = actions.astype({"agency_notch": int, "date": "datetime64[s]"})
    return actions.assign(grade=letter_of(actions["agency_notch"])).sort_values("date")


def each_issuer_once(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows with a `weight` that sums to 1 for each issuer."""
    return rows.assign(weight=1 / rows.groupby("issuer_id")["grade"].transform("size"))


def agency_ratings(markets: dict[str, Market]) -> pd.DataFrame:
    """Return each rating action, joined to its issuer's latest month end.

    The columns `market` and `row` identify that month end in `markets`.
    """
    found = [
        pd.merge_asof(
            _actions().reset_index(names="action"),
            markets[name].rows.reset_index(names="row").sort_values("date"),
            on="date",
            by="issuer_id",
            tolerance=pd.Timedelta(days=35),
        ).assign(market=name)
        for name in RATED_MARKETS
    ]
    rated = pd.concat(found).dropna(subset="row").drop_duplicates("action").astype({"row": int})
    return each_issuer_once(rated).reset_index(drop=True)


def carried_ratings(markets: dict[str, Market]) -> pd.DataFrame:
    """Return the half-year ends of 2021-25, each with the issuer's last rating up to 2016.

    Ratings change slowly, so the old ones are still informative. These rows stop the model from
    depending on one period's volatility.
    """
    rows = markets["us_2021_26"].rows.reset_index(names="row")
    rows = rows[rows["date"].dt.month.isin([6, 12]) & (rows["date"] < "2025-07-01")]
    last = _actions().drop_duplicates("issuer_id", keep="last").drop(columns="date")
    return rows.merge(last, on="issuer_id").assign(market="us_2021_26")


def with_statements(rated: pd.DataFrame) -> pd.DataFrame:
    """Return the rows that have a leverage, weighted so that each issuer counts once."""
    return each_issuer_once(rated[rated["leverage"].notna()])


def training_rows(markets: dict[str, Market]) -> pd.DataFrame:
    """Return the rows that the rating model is fitted to."""
    carried = with_statements(carried_ratings(markets))
    carried["weight"] *= _CARRIED_WEIGHT
    return pd.concat([with_statements(agency_ratings(markets)), carried], ignore_index=True)


def _epoch_days(rows: pd.DataFrame) -> np.ndarray:
    return rows["date"].to_numpy("datetime64[D]").astype(np.int64)


def _columns(rows: pd.DataFrame) -> Columns:
    return {str(name): rows[name].to_numpy() for name in rows.select_dtypes("number")}


def fit_rating_model(rows: pd.DataFrame) -> Scorecard:
    """Fit the rating scorecard to a subset of `training_rows`."""
    on_axes = model.axes(_columns(rows), _epoch_days(rows))
    notch, weight = rows["agency_notch"].to_numpy(float), rows["weight"].to_numpy()
    return fit_to_numbers(on_axes, model.FLAGS, notch, weight, _STIFFNESS)


def _accounts_of(rows: pd.DataFrame, has_size: bool) -> Columns:
    """Reconstruct the amounts that both rating models need from a US market's stored ratios."""
    stored = _columns(rows)
    return stored | {
        "equity": stored["market_cap"],
        "net_income": stored["return_on_assets"] * stored["total_assets"],
        "long_term_debt": stored["long_term_debt_to_assets"] * stored["total_assets"],
        "revenue": stored["revenue_usd"],
        "dollars": np.full(len(rows), 1.0 if has_size else np.nan),
        "epoch_day": _epoch_days(rows),
    }


def rate_rows(rows: pd.DataFrame, scorecard: Scorecard, has_size: bool) -> pd.DataFrame:
    """Add the rating's columns to rows of a US market that already have their PDs."""
    found = model.rate_issuers(
        _columns(rows), _accounts_of(rows, has_size), Grading.of(), scorecard
    )
    return rows.assign(
        **{name: found[name] for name in found if name not in model.RATING_ONLY_INPUTS}
    )


def with_accounts_odds(
    rated: pd.DataFrame, markets: dict[str, Market], accounts: AccountsModel
) -> pd.DataFrame:
    """Return the rated rows that have an accounts PD, with that PD's `log_odds`."""
    parts = []
    for name, own in rated.groupby("market"):
        market = markets[name]
        odds = accounts.log_odds(accounts.parts(market.accounts.inputs))
        keys = market.accounts_rows[["issuer_id", "date"]].assign(log_odds=odds)
        by_row = market.rows[["issuer_id", "date"]].merge(keys, how="left")["log_odds"]
        parts.append(own.join(by_row, on="row"))
    return pd.concat(parts).dropna(subset=["log_odds", "total_assets"])


def fit_accounts_rating(rows: pd.DataFrame) -> Scorecard:
    """Fit the accounts model's rating scorecard to rows from `with_accounts_odds`."""
    on_axes = rating_axes(_accounts_of(rows, has_size=True), rows["log_odds"].to_numpy())
    notch, weight = rows["agency_notch"].to_numpy(float), rows["weight"].to_numpy()
    return fit_to_numbers(on_axes, model.FLAGS, notch, weight, _STIFFNESS)


def rate_by_accounts(rows: pd.DataFrame, scorecard: Scorecard, has_size: bool) -> pd.Series:
    """Return the letter rating for each row from `with_accounts_odds`."""
    odds, today = rows["log_odds"].to_numpy(), _accounts_of(rows, has_size)
    # The term structure plays no part in the rating.
    pds = pds_by_horizon(odds, level=-5.0, reversion=1.0)
    return pd.Series(rate_accounts(pds, today, odds, Grading.of(), scorecard)["rating"], rows.index)
