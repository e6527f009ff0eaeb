"""Compute the figures in docs/models/accounts.md. Every issuer is scored out of sample."""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from benchmarks.built_in import US, fit_accounts_model
from benchmarks.markets import FOLDS, Market, fold_of, load_markets
from benchmarks.rating_fit import (
    agency_ratings,
    each_issuer_once,
    fit_accounts_rating,
    rate_by_accounts,
    training_rows,
    with_accounts_odds,
    with_statements,
)
from benchmarks.ratings import agreement
from benchmarks.samples import real_folder
from benchmarks.validation import level_and_ranking, show
from compute.accounts.inputs import INPUTS, RIVALS
from compute.accounts.model import AccountsModel
from compute.arrays import Columns, pick

_BENCHMARKS = ("book_leverage", *RIVALS)
_LACKING = {
    "operating cash flow": ("cash_flow_to_assets", "liquidity_to_assets", "liquidity_cover"),
    "that, cash and interest": tuple(set(INPUTS[2:-1]) - {"current_ratio"}),
    "all but assets, liabilities and net income": INPUTS[2:-1],
    "all but assets and liabilities": INPUTS[1:-1],
}


def _one_year_pd(model: AccountsModel, inputs: Columns) -> np.ndarray:
    return model.pds(model.parts(inputs))["pd"]


def _score_unseen(
    market: Market, models: list[AccountsModel], without: tuple[str, ...] = ()
) -> pd.DataFrame:
    inputs = market.accounts.inputs | dict.fromkeys(without, np.nan * market.accounts.weight)
    pds, folds = np.empty(len(market.accounts_rows)), fold_of(market.accounts_rows)
    for k, model in enumerate(models):
        pds[folds == k] = _one_year_pd(model, pick(inputs, folds == k))
    return market.accounts_rows.assign(pd=pds)


def _against_benchmarks(rows: pd.DataFrame) -> dict[str, float]:
    """Return each benchmark's AUC on the rows that it covers, and the model's on the same rows."""
    found = {}
    for name in _BENCHMARKS:
        own = rows[rows["known"] & rows[name].notna()]
        if own["fell"].any():
            found[name] = roc_auc_score(own["fell"], own[name])
            found[f"pd there ({name[:4]})"] = roc_auc_score(own["fell"], own["pd"])
    return found


def _slovak_firms(model: AccountsModel) -> pd.DataFrame:
    """Score the Slovak firm-years that have a leverage.

    The data have no firm ids, so each row counts as a separate issuer. They provide only three of
    the model's inputs.
    """
    firms = pd.read_parquet(real_folder("private") / "slovak_sme.parquet")
    firms = firms[firms["liabilities_to_assets"] > 0]
    leverage, profit = firms["liabilities_to_assets"], firms["return_on_assets"]
    current = firms["current_ratio"].where(firms["current_ratio"] >= 0).clip(upper=100)
    given = {"book_leverage": leverage, "return_on_assets": profit, "current_ratio": current}
    inputs = {name: np.full(len(firms), np.nan) for name in INPUTS}
    inputs |= {name: column.to_numpy(float) for name, column in given.items()}
    inputs["financial"] = np.zeros(len(firms))
    return pd.DataFrame(
        {
            "issuer_id": firms.index,
            "known": True,
            "fell": firms["bankrupt"] > 0,
            "pd": _one_year_pd(model, inputs),
            "book_leverage": leverage,
        }
    ).assign(**_shortened_scores(inputs))


@np.errstate(all="ignore")
def _shortened_scores(inputs: Columns) -> Columns:
    """Return Zmijewski's and Altman's scores without the terms that the data lack.

    Zmijewski's score omits the current ratio, whose term is tiny. Altman's score keeps the terms
    for book equity and for earnings, with net income in place of EBIT.
    """
    leverage, profit = inputs["book_leverage"], inputs["return_on_assets"]
    return {
        "zmijewski": -4.513 * profit + 5.679 * leverage,
        "altman_z_private": -6.72 * profit - 1.05 * (1 - leverage) / leverage,
    }


def _against_agencies(markets: dict[str, Market], models: list[AccountsModel]) -> dict[str, dict]:
    """Compare the accounts model's rating with agency ratings, for issuers with statements."""
    training, rated, parts = training_rows(markets), with_statements(agency_ratings(markets)), []
    for k, model in enumerate(models):
        others = with_accounts_odds(training[fold_of(training) != k], markets, model)
        own = with_accounts_odds(rated[fold_of(rated) == k], markets, model)
        scorecard = fit_accounts_rating(others)
        parts.append(
            own.assign(
                always_bbb="BBB",
                without_size=rate_by_accounts(own, scorecard, has_size=False),
                with_size=rate_by_accounts(own, scorecard, has_size=True),
            )
        )
    rows = each_issuer_once(pd.concat(parts))
    return {
        name: agreement(rows, rows[name]) for name in ("always_bbb", "without_size", "with_size")
    }


def measure(scratch: Path) -> None:
    """Print the figures. India and Slovakia are not used in any fit."""
    markets = load_markets(scratch)
    models = [
        fit_accounts_model(markets, lambda rows, k=k: fold_of(rows) != k) for k in range(FOLDS)
    ]
    scored = {name: _score_unseen(markets[name], models) for name in US}
    scored["US together"] = pd.concat(
        rows.assign(issuer_id=rows["issuer_id"] + name) for name, rows in scored.items()
    )
    scored["us_2017"] = _score_unseen(markets["us_2017"], models)
    built_in = AccountsModel.calibrated({})
    shortened = _shortened_scores(markets["india"].accounts.inputs)
    scored["india"] = _score_unseen(markets["india"], [built_in] * FOLDS).assign(**shortened)
    scored["slovakia"] = _slovak_firms(built_in)
    show("Ranking and level", {name: level_and_ranking(rows) for name, rows in scored.items()})
    show("Benchmarks", {name: _against_benchmarks(rows) for name, rows in scored.items()})
    lacking = {
        title: level_and_ranking(_score_unseen(markets[US[0]], models, names))
        for title, names in _LACKING.items()
    }
    show(f"{US[0]} with items taken away", lacking)
    show("Agency ratings", _against_agencies(markets, models))
