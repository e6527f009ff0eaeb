"""Compute the figures on real data that the pages in docs/models quote."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats

import tailwatch as models
from benchmarks.samples import real_folder
from benchmarks.timing import tailwatch
from compute.arrays import Floats
from compute.killing.issuers import tabulated_killing
from warehouse.store.snapshots import Store

_FOUR = "{:.4f}".format
_OUTCOMES = """
    SELECT issuer_id, ln(asset_value / default_point) AS x, asset_volatility AS s, pd_black_cox,
        coalesce(default_date <= date + INTERVAL 1 YEAR, false) AS defaults
    FROM qgaussian_fits
    LEFT JOIN (SELECT issuer_id, min(default_date) AS default_date FROM defaults GROUP BY 1)
        USING (issuer_id)
    WHERE status = 'ok' AND asset_method = 'direct'
        AND date IN (SELECT max(date) FROM issuer_daily GROUP BY last_day(date))
"""
_LEHMAN = """
    SELECT date, pd_qgaussian, pd_black_cox, pd_extended_black_cox, pd_killing, pd_zpp
    FROM issuer_pd WHERE issuer_id = 'LEHMQ-2008'
    QUALIFY date = max(date) OVER (PARTITION BY date_trunc('quarter', date)) ORDER BY date
"""
_EXPONENTS = """
    SELECT variable, kind, n, alpha, beta, zipf_left, zipf_right FROM levy_fits
    WHERE scope = 'all' AND variable IN ('altman_z', 'zmijewski') AND status = 'ok'
"""
_OWN_EXPONENTS = """
    SELECT variable, kind, count(*), avg(alpha), stddev(alpha) FROM levy_issuer_fits
    WHERE status = 'ok' GROUP BY ALL ORDER BY ALL
"""


def measure(scratch: Path) -> None:
    """Print the figures."""
    large, cohort, ratings = map(real_folder, ("us_large", "us_2024", "ratings"))
    if not (large and cohort and ratings):
        print("These figures need TAILWATCH_TEST_DATA.")
        return
    _ratings(pd.read_csv(ratings / "default_rates.csv"))

    def run(name: str, folder: Path, *options: str) -> Path:
        tailwatch("run", scratch / name, "--data", folder, *options)
        return scratch / name

    span = ("--from", "1999-01-04", "--to", "2018-06-29")
    panel = _query(run("panel", large, *span, "--select", "qgaussian_fits"), _OUTCOMES)
    recent = run("cohort", cohort, "--to", "2024-03-01")
    _killing_defaults(panel, _query(recent, _OUTCOMES))
    lehman = run("lehman", large, "--from", "2007-09-14", "--to", "2008-09-12")
    decade = run("decade", large, "--to", "2009-12-31", "--select", "levy_fits,levy_issuer_fits")
    for home, query in [(lehman, _LEHMAN), (recent, _EXPONENTS), (decade, _EXPONENTS)]:
        print(f"\n{home.name}\n{_query(home, query).to_string(index=False, float_format=_FOUR)}")
    print(_query(decade, _OWN_EXPONENTS).round(2).to_string(index=False))
    _migration(recent)
    changes = np.concatenate([models.simulate_simon(seed=seed) for seed in range(20)])
    exponents = 1 + 1 / np.array(models.zipf_exponents(changes)[:2])
    print(
        f"\nSimon model, {changes.size:,} synthetic firms: density exponents {exponents.round(2)}"
    )


def _query(home: Path, query: str) -> pd.DataFrame:
    with Store(home).read() as warehouse:
        return warehouse.execute(query).df()


def _ratings(rates: pd.DataFrame) -> None:
    print("Misses in percentage points: Black-Cox, extended, first order, exact; and the excess")
    for rating, own in rates.groupby("rating", sort=False):
        fits = models.fit_default_rates(own["horizon_years"], own["cumulative_pd"])
        errors = " ".join(f"{100 * fit.error:5.2f}" for fit in fits.values())
        highest, excess = own["cumulative_pd"].max(), fits["killing"].first_order_excess
        print(f"  {rating:<6} up to {highest:5.1%}: {errors}  {excess:4.0%}")


def _auc(pds: Floats, defaults: "pd.Series[bool]") -> float:
    ranks = stats.mannwhitneyu(pds[defaults], pds[~defaults]).statistic
    return float(ranks / defaults.sum() / (~defaults).sum())


def _killing_defaults(panel: pd.DataFrame, cohort: pd.DataFrame) -> None:
    """Print the killing rates and width that maximize the likelihood of the panel's outcomes."""

    def extended(rows: pd.DataFrame, logs: Floats) -> Floats:
        return models.extended_black_cox(rows["x"], rows["s"], 1, rate=np.exp(logs[0])).pd

    def gaussian(rows: pd.DataFrame, logs: Floats) -> Floats:
        return tabulated_killing(rows["x"].to_numpy(), rows["s"].to_numpy(), 1.0, *np.exp(logs))[0]

    def plain(rows: pd.DataFrame, _: Floats) -> Floats:
        return rows["pd_black_cox"].to_numpy()

    def negative_log_likelihood(logs: Floats, model) -> float:
        # The floor stops a single unpredicted default from dominating the fit.
        pds = np.clip(model(panel, logs), 1e-6, 1 - 1e-9)
        return -stats.bernoulli.logpmf(panel["defaults"], pds).sum()

    failed = panel[panel["defaults"]]
    print(
        f"\n{len(panel):,} issuer-months, {len(failed) / len(panel):.2%} within a year of one of "
        f"{failed['issuer_id'].nunique()} defaults; the cohort has {len(cohort)} issuers and "
        f"{cohort['defaults'].sum()} defaults"
    )
    for model, start in ((plain, []), (extended, [0.1]), (gaussian, [0.02, 0.02])):
        logs = np.log(start)
        if start:
            options = {"xatol": 0.005, "fatol": 0.005}
            logs = optimize.minimize(
                negative_log_likelihood, logs, (model,), "Nelder-Mead", options=options
            ).x
        aucs = [_auc(model(rows, logs), rows["defaults"]) for rows in (panel, cohort)]
        print(
            f"  {model.__name__:<9} {np.exp(logs).round(4)}: "
            f"mean PD {model(panel, logs).mean():.2%}, "
            f"AUC {aucs[0]:.3f} on the panel and {aucs[1]:.3f} on the cohort"
        )


def _migration(home: Path) -> None:
    bands = _query(
        home, "FROM levy_migration WHERE quarters = 1 AND band <> 'all' ORDER BY z_from NULLS FIRST"
    )
    laws = [
        models.StableLaw(*law) for law in bands[["alpha", "beta", "scale", "location"]].to_numpy()
    ]
    z = [0.5, 1, 2, 3, 5, 10]
    print(f"\nMigration PDs at Z = {z}")
    for capped in (False, True):
        migration = models.Migration(list(bands["z_from"][1:]), laws, capped)
        print(f"  capped={capped}: {models.migration_pd(z, migration).round(3)}")
