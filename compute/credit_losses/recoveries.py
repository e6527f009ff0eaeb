"""Derives the loss given default (LGD) from seniority and collateral, if none is stated."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from compute.arrays import Columns

STANDARD_LGDS = {"senior": 0.4, "senior_financial": 0.45, "subordinated": 0.75}
"""The LGDs of unsecured claims in Basel's foundation approach."""
STANDARD_HAIRCUTS = {
    "cash": 0.0,
    "securities": 0.2,
    "receivables": 0.4,
    "real_estate": 0.4,
    "other": 0.4,
}
"""The haircuts on collateral. Basel's foundation approach takes 40% off non-financial collateral.
"""

_SENIORITIES = {
    "subordinated": r"\bsub|junior|\bjr\b|mezz|second|2nd|\btier|\bat1\b|\bt2\b|hybrid|non.?pref",
    "senior": r"senior|\bs[nr]r?\b|first|1st|secured|pari",
}
_COLLATERAL = {
    "cash": r"^cash|deposit",
    "securities": r"^securities|bond|share|equit|financial",
    "receivables": r"receivable|invoice",
    "real_estate": r"real.?estate|property|mortgage|\b[cr]re\b",
}


@dataclass(frozen=True)
class Recoveries:
    """The parameters from which an LGD is derived. Each has the name of its setting."""

    loss_given_default: float
    lgd_by_seniority: Mapping[str, float]
    haircuts: Mapping[str, float]
    min_secured_lgd: float

    @np.errstate(all="ignore")
    def of(self, terms: Columns) -> Columns:
        """Return each position's `loss_given_default`, `lgd_source` and `has_odd_seniority`.

        `terms` must have stated_lgd, seniority, collateral_type and is_financial, and the exposure
        and collateral_value in one currency.
        """
        lgds, haircuts = (
            {**STANDARD_LGDS, **self.lgd_by_seniority},
            {**STANDARD_HAIRCUTS, **self.haircuts},
        )
        rank = _classified(terms["seniority"], lgds, _SENIORITIES)
        rank[(rank == "senior") & terms["is_financial"]] = "senior_financial"
        unsecured = _looked_up(rank, lgds, self.loss_given_default)
        kind = _classified(terms["collateral_type"], haircuts, _COLLATERAL)
        after_haircut = terms["collateral_value"] * (
            1.0 - _looked_up(kind, haircuts, haircuts["other"])
        )
        secured = np.clip(np.nan_to_num(after_haircut / terms["exposure"]), 0.0, 1.0)
        derived = np.maximum(
            unsecured * (1.0 - secured), np.minimum(unsecured, self.min_secured_lgd)
        )
        is_stated = ~np.isnan(terms["stated_lgd"])
        sources = [is_stated, secured > 0.0, rank != ""], ["book", "collateral", "seniority"]
        return {
            "loss_given_default": np.where(is_stated, terms["stated_lgd"], derived),
            "lgd_source": np.select(*sources, "setting").astype(object),
            "has_odd_seniority": ~is_stated & (rank == "") & (terms["seniority"] != ""),
        }


def _classified(
    texts: np.ndarray, known: Mapping[str, float], patterns: Mapping[str, str]
) -> np.ndarray:
    """Return the key of `known` that each text equals or matches by `patterns`, or else ''."""
    by_folded_name = {name.casefold(): name for name in known}

    def classify(text: str) -> str:
        found = (name for name in patterns if re.search(patterns[name], text.replace("_", " ")))
        return by_folded_name.get(text) or next(found, "")

    which, distinct = pd.factorize(texts)
    return np.array([classify(text.casefold()) for text in distinct], object)[which]


def _looked_up(keys: np.ndarray, values: Mapping[str, float], otherwise: float) -> np.ndarray:
    return pd.Series(keys).map(dict(values)).to_numpy(float, na_value=otherwise)
