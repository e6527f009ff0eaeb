"""Compute the figures and plots in docs/validation.md. Every issuer is scored out of sample."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.metrics import average_precision_score, roc_auc_score
from statsmodels.duration.survfunc import SurvfuncRight

from benchmarks import validation_plots
from benchmarks.built_in import fit
from benchmarks.markets import FOLDS, RIVALS, Market, fold_of, load_markets
from benchmarks.samples import real_folder
from compute.headline import Calibration, fit_calibration
from compute.headline.inputs import LEVERAGE_INPUTS, OPTIONAL_INPUTS
from compute.headline.model import RATING
from compute.headline.pd_bands import banded_ratings
from compute.horizons import Horizon
from compute.validation.ranking import Resampler, with_interval

_MAIN = "us_2021_26"
_DISTRUSTED_SPREADS = ("FMCC", "STT", "USB")

Markets = dict[str, Market]
Fits = list[Calibration]


def fold_fits(markets: Markets, **options: tuple[str, ...]) -> Fits:
    """Return a calibration for each fold, fitted to the other folds."""
    return [fit(markets, lambda rows, k=k: fold_of(rows) != k, **options) for k in range(FOLDS)]


def score_unseen(market: Market, fits: Fits, without: tuple[str, ...] = ()) -> pd.DataFrame:
    """Return the market's rows, each with the PDs from the fit that left out its fold."""
    parts, folds = [], fold_of(market.rows)
    for k, fitted in enumerate(fits):
        inputs = market.sample.take(folds == k).inputs
        inputs |= {name: np.nan * inputs[name] for name in without}
        pds = fitted.pds(fitted.log_odds(fitted.scores(inputs))[0])
        band = banded_ratings(pds["pd"], fitted.coefficients[RATING])
        parts.append(market.rows[folds == k].assign(**pds, band=band))
    return pd.concat(parts).sort_index()


def level_and_ranking(rows: pd.DataFrame) -> dict[str, object]:
    rows = rows[rows["known"]]
    fell, pds = rows["fell"].to_numpy(), rows["pd"].to_numpy()
    defaults, every = rows["issuer_id"][fell].nunique(), np.ones(len(rows), bool)
    resampler = Resampler(pd.factorize(rows["issuer_id"])[0], fell)
    level = resampler.mean(pds, every) / np.maximum(resampler.mean(1.0 * fell, every), 1e-300)
    return {
        "issuers": rows["issuer_id"].nunique(),
        "defaults": defaults,
        **with_interval("auc", resampler.auc(pds, every), defaults),
        "average_precision": average_precision_score(fell, pds) if defaults else np.nan,
        "mean_pd": pds.mean(),
        "default_rate": fell.mean(),
        **with_interval("level", level if defaults else np.nan * level, defaults),
    }


def show(title: str, rows: dict[object, dict[str, object]]) -> None:
    table = pd.DataFrame.from_dict(rows, orient="index")
    print(f"\n### {title}\n\n{table.to_string(float_format='{:.4g}'.format)}", flush=True)


def _against_rivals(rows: pd.DataFrame) -> dict[str, float]:
    found = {}
    for rival in RIVALS:
        own = rows[rows["known"] & rows[rival].notna()]
        if own["fell"].any():
            found[rival] = roc_auc_score(own["fell"], own["pd"]) - roc_auc_score(
                own["fell"], own[rival]
            )
    return found


def _calibrated(market: Market, fits: Fits) -> pd.DataFrame:
    folds = fold_of(market.rows)
    own = [fit_calibration(market.sample.take(folds != k), one) for k, one in enumerate(fits)]
    return score_unseen(market, own)


def _from_earlier_data(markets: Markets) -> pd.DataFrame:
    india = markets["india"]
    until_2020 = replace(
        india.sample, outcomes=india.sample.outcomes.known_by(np.datetime64("2020-12-31"))
    )
    earlier = markets | {"india": replace(india, sample=until_2020)}
    return score_unseen(markets[_MAIN], fold_fits(earlier, us=("us_2015_17", "us_large")))


def _horizons(
    market: Market, rows: pd.DataFrame, chosen: np.ndarray
) -> Iterator[tuple[str, dict[str, float]]]:
    outcomes, rows = market.sample.outcomes.take(chosen), rows[chosen]
    years, defaulted = outcomes.followed()
    for horizon in Horizon:
        known, fell = outcomes.within(horizon.months)
        pds = rows[f"pd{horizon.suffix}"][known]
        survival = SurvfuncRight(years[known], defaulted[known])
        rate = 1 - survival.surv_prob[survival.surv_times <= horizon.years].min(initial=1.0)
        yield (
            horizon.label,
            {
                "defaults": outcomes.count(fell),
                "auc": roc_auc_score(fell[known], pds),
                "mean_pd": pds.mean(),
                "kaplan_meier": rate,
            },
        )


def _when_inputs_go(market: Market, fits: Fits, rows: pd.DataFrame) -> Iterator[tuple[str, dict]]:
    for names in (LEVERAGE_INPUTS, *((name,) for name in OPTIONAL_INPUTS)):
        has = rows["leverage"].notna() & ~np.isnan(market.sample.inputs[names[0]])
        without = score_unseen(market, fits, names)["pd"][has]
        if ((ratio := without / rows["pd"][has]) != 1).any():
            quantiles = ratio.quantile([0.05, 0.5, 0.95]).to_dict()
            yield names[0], {"mean PD": without.mean() / rows["pd"][has].mean(), **quantiles}


def _spreads(rows: pd.DataFrame) -> dict[str, float]:
    spreads = pd.read_parquet(real_folder("yardsticks") / "cds.parquet")
    spreads = spreads[~spreads["issuer_id"].isin(_DISTRUSTED_SPREADS)]
    both = rows.merge(spreads.astype({"date": rows["date"].dtype}), on=["issuer_id", "date"])
    days = [day for _, day in both.groupby("date") if len(day) >= 20]
    by_day = [stats.spearmanr(day["pd"], day["spread_bp"]).statistic for day in days]
    return {
        "issuers": both["issuer_id"].nunique(),
        "pooled": stats.spearmanr(both["pd"], both["spread_bp"]).statistic,
        "days": len(days),
        "mean_by_day": np.mean(by_day),
    }


def _high_q(rows: pd.DataFrame) -> dict[str, float]:
    rows = rows[rows["known"] & rows["q"].notna()]
    failing = rows[rows["fell"]].sort_values("date").groupby("issuer_id")["q"]
    survivors = rows[~rows["issuer_id"].isin(rows["issuer_id"][rows["fell"]])]
    return {
        "defaulters": failing.ngroups,
        "at_the_last_month_end": (failing.last() > 1.5).sum(),
        "at_any": (failing.max() > 1.5).sum(),
        "survivors": (survivors["q"] > 1.5).mean(),
        "auc_of_q": roc_auc_score(rows["fell"], rows["q"]),
    }


def measure(scratch: Path) -> None:
    """Print the figures, and redraw the plots in docs."""
    markets = load_markets(scratch)
    fits = fold_fits(markets)
    scored = {name: score_unseen(market, fits) for name, market in markets.items()}
    main = scored[_MAIN]
    filed = {n: r[r["leverage"].notna()] for n, r in scored.items() if r["leverage"].notna().any()}
    show("Every issuer", {name: level_and_ranking(rows) for name, rows in scored.items()})
    show("With statements", {name: level_and_ranking(rows) for name, rows in filed.items()})
    by_prices = {name: score_unseen(one, fits, LEVERAGE_INPUTS) for name, one in markets.items()}
    show("By prices alone", {name: level_and_ranking(rows) for name, rows in by_prices.items()})
    show("AUC less each rival's", {name: _against_rivals(rows) for name, rows in scored.items()})
    show("Fitted on outcomes up to 2020", {_MAIN: level_and_ranking(_from_earlier_data(markets))})
    calibrated = {
        n: level_and_ranking(_calibrated(markets[n], fits)) for n in (_MAIN, "india", "indonesia")
    }
    show("After calibrate on the other folds", calibrated)

    known = main[main["known"]]
    show(
        "By year",
        {year: level_and_ranking(own) for year, own in known.groupby(known["date"].dt.year)},
    )
    bands = known.groupby(pd.cut(known["pd"], [0, 0.001, 0.005, 0.02, 0.1, 0.3, 1]))
    show("By PD", {str(band): level_and_ranking(own) for band, own in bands})
    print("\nHighest PD:", main["pd"].max(), "Ties among the top 1,000:", end=" ")
    print(main["pd"].nlargest(1000).duplicated().sum())
    show("By horizon", dict(_horizons(markets[_MAIN], main, np.ones(len(main), bool))))
    for low, high in ((0, 0.0004), (0.0004, 0.02), (0.02, 1)):
        chosen = main["pd"].between(low, high).to_numpy()
        show(f"By horizon, PDs from {low} to {high}", dict(_horizons(markets[_MAIN], main, chosen)))
    show("PD without an input over PD with it", dict(_when_inputs_go(markets[_MAIN], fits, main)))
    financial = {name: rows[rows["financial"] > 0] for name, rows in scored.items() if "us" in name}
    show(
        "Financial issuers",
        {
            n: level_and_ranking(r) | {"from_2pct": (r["pd"] >= 0.02).mean()}
            for n, r in financial.items()
        },
    )
    banks = main["issuer_id"].isin(["SIVB", "SI-202305", "FRC"]) & (main["date"] == "2023-02-28")
    print(main[banks][["issuer_id", "date", "pd"]].to_string(index=False))

    show("Rank correlation with CDS spreads", {"us_large": _spreads(scored["us_large"])})
    show("q above 3/2", {name: _high_q(rows) for name, rows in filed.items()})
    validation_plots.draw(Path(__file__).parents[1] / "docs", known)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="tailwatch-bench-") as folder:
        measure(Path(folder))
