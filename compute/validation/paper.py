"""The matched-sample test with which the qGaussian paper evaluates its model.

Each defaulter is matched with a survivor drawn at random, and the draw is repeated 100 times. Both
issuers are scored on the defaulter's days in the year before its default.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import stats

from compute.arrays import Floats
from compute.headline import Outcomes

_DRAWS = 100
_CLAIMED_Q = 1.5


def balanced_draws(outcomes: Outcomes, pds: Floats, q: Floats) -> Iterator[dict[str, float]]:
    """Yield the test's figures for each year of defaults, and then for all years together."""
    known, defaulted = outcomes.within(12)
    rows = pd.DataFrame({"issuer": outcomes.issuer, "date": outcomes.date, "pd": pds, "q": q})
    rows["year"] = pd.DatetimeIndex(outcomes.default_date).year
    defaulters = rows[defaulted & ~np.isnan(pds)].sort_values(["issuer", "date"])
    survivors = rows[known & ~(outcomes.default_date <= outcomes.until) & ~np.isnan(pds)]
    survivors = survivors[survivors["date"].isin(defaulters["date"])]
    grid = survivors.pivot(index="issuer", columns="date", values="pd")
    rng, matched = np.random.default_rng(0), {}
    for issuer, group in defaulters.groupby("issuer"):
        same_days = grid.reindex(columns=group["date"]).to_numpy(float)
        if (candidates := np.flatnonzero(~np.isnan(same_days[:, -1]))).size:
            matched[issuer] = same_days[rng.choice(candidates, _DRAWS)]
    defaulters = defaulters[defaulters["issuer"].isin(list(matched))]
    for year, group in [*defaulters.groupby("year"), *[(np.nan, defaulters)] * bool(matched)]:
        controls = np.hstack([matched[issuer] for issuer in group["issuer"].unique()])
        aucs = [_auc(group["pd"].to_numpy(), drawn[~np.isnan(drawn)]) for drawn in controls]
        by_issuer = group.groupby("issuer")["q"]
        others = survivors["q"][survivors["date"].isin(group["date"])]
        yield {
            "year": year,
            "defaults": by_issuer.ngroups,
            "auc": float(np.mean(aucs)),
            "auc_lower": float(np.quantile(aucs, 0.025)),
            "auc_upper": float(np.quantile(aucs, 0.975)),
            "defaults_high_q": (by_issuer.last() > _CLAIMED_Q).sum(),
            "defaults_ever_high_q": (by_issuer.max() > _CLAIMED_Q).sum(),
            "survivors_high_q": (others > _CLAIMED_Q).mean(),
        }


def _auc(defaulters: Floats, survivors: Floats) -> float:
    ranks = stats.rankdata(np.append(defaulters, survivors))[: defaulters.size]
    return float((ranks.mean() - (defaulters.size + 1) / 2) / survivors.size)
