"""The figures and plots in docs/validation.md. No issuer is scored by a fit that saw it."""

import tempfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.metrics import average_precision_score, roc_auc_score
from statsmodels.duration.survfunc import SurvfuncRight

from benchmarks import validation_plots
from benchmarks.built_in import agency_ratings, fit, rated_pds
from benchmarks.markets import RIVALS, Market, load_markets
from benchmarks.samples import real_folder
from compute.headline import RATINGS, Calibration, fit_calibration
from compute.headline.inputs import LEVERAGE_INPUTS, OPTIONAL_INPUTS
from compute.horizons import Horizon
from compute.validation.ranking import Resampler, with_interval

FOLDS = 5
_MAIN = "us_2021_26"
_DISTRUSTED_SPREADS = ("FMCC", "STT", "USB")

Markets = dict[str, Market]
Fits = list[Calibration]


def _fold(rows: pd.DataFrame) -> np.ndarray:
    """By ticker, so that an issuer is in one fold in every market that has it."""
    ids = rows["issuer_id"]
    fold = {name: zlib.crc32(name.split("-")[0].encode()) % FOLDS for name in ids.unique()}
    return ids.map(fold).to_numpy()


def fold_fits(markets: Markets, **options: tuple[str, ...]) -> Fits:
    """For each fold, the fit on the others."""
    return [fit(markets, lambda rows, k=k: _fold(rows) != k, **options) for k in range(FOLDS)]


def score_unseen(market: Market, fits: Fits, without: tuple[str, ...] = ()) -> pd.DataFrame:
    """The market's rows, each with its PDs and rating by the fit that left out its fold."""
    parts, folds = [], _fold(market.rows)
    for k, fitted in enumerate(fits):
        inputs = market.sample.take(folds == k).inputs
        flags = {"financial": inputs["financial"] > 0}
        inputs |= {name: np.nan * inputs[name] for name in without}
        pds = fitted.pds(fitted.log_odds(fitted.scores(inputs))[0])
        rating = fitted.ratings(pds["pd"])
        parts.append(market.rows[folds == k].assign(**pds, **flags, rating=rating))
    return pd.concat(parts).sort_index()


def _figures(rows: pd.DataFrame) -> dict[str, object]:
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


def _show(title: str, rows: dict[object, dict[str, object]]) -> None:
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
    folds = _fold(market.rows)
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


def _agreement(markets: Markets, fits: Fits) -> pd.DataFrame:
    rated = agency_ratings(markets)
    parts = [
        own.assign(implied=[RATINGS.index(r) for r in one.ratings(rated_pds(one, markets, own))])
        for k, one in enumerate(fits)
        for own in [rated[_fold(rated) == k]]
    ]
    return pd.concat(parts)


def _rating_figures(rated: pd.DataFrame, weight: pd.Series | None) -> dict[str, float]:
    gap = rated["implied"] - rated["grade"]
    shares = {"same": gap == 0, "within_one": gap.abs() <= 1, "mean_gap": gap}
    shares |= {"implied_aaa": rated["implied"] == 0, "agency_aaa": rated["grade"] == 0}
    counts = {"actions": len(rated), "issuers": rated["issuer_id"].nunique()}
    return counts | {name: np.average(values, weights=weight) for name, values in shares.items()}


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
    _show("Every issuer", {name: _figures(rows) for name, rows in scored.items()})
    _show("With statements", {name: _figures(rows) for name, rows in filed.items()})
    by_prices = {name: score_unseen(one, fits, LEVERAGE_INPUTS) for name, one in markets.items()}
    _show("By prices alone", {name: _figures(rows) for name, rows in by_prices.items()})
    _show("AUC less each rival's", {name: _against_rivals(rows) for name, rows in scored.items()})
    _show("Fitted on outcomes up to 2020", {_MAIN: _figures(_from_earlier_data(markets))})
    calibrated = {n: _figures(_calibrated(markets[n], fits)) for n in (_MAIN, "india", "indonesia")}
    _show("After calibrate on the other folds", calibrated)

    known = main[main["known"]]
    _show("By rating", {r: _figures(own) for r in RATINGS if len(own := known[known.rating == r])})
    _show("By year", {year: _figures(own) for year, own in known.groupby(known["date"].dt.year)})
    bands = known.groupby(pd.cut(known["pd"], [0, 0.001, 0.005, 0.02, 0.1, 0.3, 1]))
    _show("By PD", {str(band): _figures(own) for band, own in bands})
    print("\nHighest PD:", main["pd"].max(), "Ties among the top 1,000:", end=" ")
    print(main["pd"].nlargest(1000).duplicated().sum())
    _show("By horizon", dict(_horizons(markets[_MAIN], main, np.ones(len(main), bool))))
    for grades in (RATINGS[:4], RATINGS[4:6], RATINGS[6:]):
        chosen = main["rating"].isin(grades).to_numpy()
        _show(f"By horizon, {grades}", dict(_horizons(markets[_MAIN], main, chosen)))
    _show("PD without an input over PD with it", dict(_when_inputs_go(markets[_MAIN], fits, main)))
    financial = {name: rows[rows["financial"]] for name, rows in scored.items() if "us" in name}
    _show(
        "Financial issuers",
        {n: _figures(r) | {"from_2pct": (r["pd"] >= 0.02).mean()} for n, r in financial.items()},
    )
    banks = main["issuer_id"].isin(["SIVB", "SI-202305", "FRC"]) & (main["date"] == "2023-02-28")
    print(main[banks][["issuer_id", "date", "pd", "rating"]].to_string(index=False))

    rated = _agreement(markets, fits)
    by_weight = {"by action": None, "by issuer": rated["weight"]}
    _show("Agency ratings", {name: _rating_figures(rated, w) for name, w in by_weight.items()})
    _show("Rank correlation with CDS spreads", {"us_large": _spreads(scored["us_large"])})
    _show("q above 3/2", {name: _high_q(rows) for name, rows in filed.items()})
    validation_plots.draw(Path(__file__).parents[1] / "docs", known, rated)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="tailwatch-bench-") as folder:
        measure(Path(folder))
