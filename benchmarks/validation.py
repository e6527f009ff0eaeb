"""The figures in docs/validation.md."""

from pathlib import Path

from benchmarks.samples import real_folder
from benchmarks.timing import tailwatch
from orchestration.output.terminal import print_table
from orchestration.reporting.validation import print_validation
from warehouse.store.snapshots import Store

_SURVIVOR_WEIGHT = 2535 / 200
_REWEIGHTED = """
    SELECT count(pd) AS scored, count(*) AS listed,
        sum(pd * weight) / sum(weight) FILTER (pd IS NOT NULL) AS mean_pd,
        count(default_date) / sum(weight) AS default_rate
    FROM (SELECT *, if(default_date IS NULL, ?, 1) AS weight
        FROM issuer_pd LEFT JOIN defaults USING (issuer_id))
"""
_BY_PRICES_ALONE = """
    WITH scored AS (
        SELECT issuer_id IN (SELECT issuer_id FROM defaults) AS fell,
            (SELECT sum(
                coefficient * if(term = 'drawdown', drawdown_score, recent_volatility_score))
            FROM calibration_coefficients
            WHERE version = calibration AND form = 'prices' AND term <> 'intercept') AS odds
        FROM headline_pds WHERE status = 'ok'
    )
    SELECT avg((a.odds > b.odds)::INTEGER) AS auc_of_the_prices_form
    FROM scored AS a, scored AS b WHERE a.fell AND NOT b.fell
"""


def _show(home: Path, title: str, *options: str) -> None:
    usage = tailwatch("validate", home, *options)
    print(f"\n### {title} ({usage.seconds:.0f} s)\n", flush=True)
    with Store(home).read() as warehouse:
        print_validation(warehouse, 1.0, as_json=False)


def _print(home: Path, query: str, *parameters: object) -> None:
    with Store(home).read() as warehouse:
        result = warehouse.execute(query, parameters)
        print_table([column[0] for column in result.description], result.fetchall())


def measure(scratch: Path) -> None:
    """Validate on the panel, carry its calibration to the cohort, and then run every day."""
    large, cohort = map(real_folder, ("us_large", "us_2024"))
    if not (large and cohort):
        print("These figures need TAILWATCH_TEST_DATA.")
        return
    panel, later, fit = scratch / "panel", scratch / "cohort", scratch / "panel.json"
    since = ("--data", large, "--from", "1999-01-01")
    models = "zpp,killing,macro_pds,bharath_shumway,campbell_hilscher_szilagyi"
    tailwatch("run", panel, *since, "--every", "month", "--select", models)
    _show(panel, "The panel's month ends")
    _show(panel, "The paper's years", "--from", "2006-07-01", "--to", "2011-06-30")
    tailwatch("calibrate", panel, "--dry-run", "--out", fit)

    tailwatch("run", later, "--data", cohort, "--to", "2024-03-01")
    _print(later, _REWEIGHTED, _SURVIVOR_WEIGHT)
    tailwatch("calibrate", later, "--load", fit)
    tailwatch("run", later, "--stale")
    _show(later, "The cohort, by the panel's calibration")
    _print(later, _REWEIGHTED, _SURVIVOR_WEIGHT)
    _print(later, _BY_PRICES_ALONE)

    tailwatch("run", scratch / "daily", *since, "--select", "sector_warnings,value_at_risk")
    _show(scratch / "daily", "Every day of the panel, for the VaR and the alerts")
