"""Compares every model with the other models and with the baselines, on the same rows."""

from collections.abc import Collection, Iterator

import numpy as np

from compute.arrays import Columns, Mask
from compute.headline import Outcomes
from compute.validation.ranking import Resampler, with_interval

HEADLINE, OUT_OF_TIME = "headline", "headline_out_of_time"
VOLATILITY, LEVERAGE = BASELINES = ("volatility", "leverage")
"""The baselines. They rank issuers, but are not PDs."""
OWN, WITH_LEVERAGE, COMMON = "own", "with_leverage", "common"


class Comparison:
    """Compares the models over one horizon of `months`.

    `scores` has a column for each model, with NaN in the rows that the model did not score.
    """

    def __init__(
        self, outcomes: Outcomes, scores: Columns, months: int, ranks_only: Collection[str] = ()
    ) -> None:
        self.outcomes, self.scores = outcomes, scores
        self.ranks_only = {*BASELINES, *ranks_only}
        """The models whose scores are not PDs."""
        known, self.defaulted = outcomes.within(months)
        self._resampler = Resampler(outcomes.issuer, self.defaulted)
        self._aucs: dict[tuple[str, bytes], np.ndarray] = {}
        known = known & ~np.isnan(scores[VOLATILITY])
        scored = {model: known & ~np.isnan(values) for model, values in scores.items()}
        self.own = {model: rows for model, rows in scored.items() if rows.any()}
        """The rows that each model scored, if any. Rows without a volatility are left out."""

    def common(self) -> dict[str, Mask]:
        """Return the rows that the models have in common, keyed by each model that is included.

        A model is left out if including it would drop more than a fifth of the defaults. The
        leverage baseline is included as long as any default remains, and `OUT_OF_TIME` is never
        included.
        """
        if VOLATILITY not in self.own:
            return {}
        rows, models = self.own[VOLATILITY], list[str]()
        for model in dict.fromkeys([*BASELINES, *self.own]):
            fewer = rows & self.own.get(model, np.False_)
            before, after = (self.outcomes.count(some & self.defaulted) for some in (rows, fewer))
            is_enough = after > 0 if model == LEVERAGE else 5 * after >= 4 * before
            if model != OUT_OF_TIME and fewer.any() and is_enough:
                rows, models = fewer, [*models, model]
        return {model: rows for model in self.own if model in models}

    def samples(self) -> Iterator[tuple[str, str, Mask]]:
        """Yield the name of a sample, a model, and that model's rows in the sample."""
        yield from ((COMMON, model, rows) for model, rows in self.common().items())
        for model, rows in self.own.items():
            yield OWN, model, rows
            if 0 < (fewer := rows & self.own.get(LEVERAGE, np.False_)).sum() < rows.sum():
                yield WITH_LEVERAGE, model, fewer

    def figures(self) -> Iterator[dict[str, object]]:
        """Yield the figures of `measure` for each of `samples`."""
        for sample, model, rows in self.samples():
            yield {"sample": sample, "model": model, **self.measure(model, rows)}

    def measure(self, model: str, rows: Mask) -> dict[str, float]:
        """Return one model's counts, AUC, Brier score and default rate on the selected rows."""
        defaults, auc = self.outcomes.count(rows & self.defaulted), self._auc(model, rows)
        pds = self.scores[model] * (np.nan if model in self.ranks_only else 1.0)
        brier = self._resampler.mean((pds - self.defaulted) ** 2, rows)
        return {
            "issuer_days": int(rows.sum()),
            "issuers": self.outcomes.count(rows),
            "defaults": defaults,
            **with_interval("auc", auc, defaults),
            "accuracy_ratio": 2.0 * auc[0] - 1.0,
            **{f"auc_{other}": self._auc(other, rows)[0] for other in (HEADLINE, *BASELINES)},
            **with_interval("gain", auc - self._auc(VOLATILITY, rows), defaults),
            **with_interval("brier", brier, defaults),
            "mean_pd": pds[rows].mean(),
            "default_rate": self.defaulted[rows].mean(),
        }

    def _auc(self, model: str, rows: Mask) -> np.ndarray:
        """Return the AUC and its replications, or NaN unless the model scored all of the rows."""
        key = model, np.packbits(rows).tobytes()
        if key not in self._aucs:
            is_complete = not np.isnan(self.scores[model][rows]).any()
            self._aucs[key] = self._resampler.auc(self.scores[model], rows & is_complete)
        return self._aucs[key]
