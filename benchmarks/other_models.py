"""Compute the figures in docs/validation-other-models.md."""

from pathlib import Path

from benchmarks.samples import real_folder
from benchmarks.timing import tailwatch
from orchestration.reporting.validation import print_validation
from warehouse.store.snapshots import Store


def _show(home: Path, title: str, *options: str) -> None:
    usage = tailwatch("validate", home, *options)
    print(f"\n### {title} ({usage.seconds:.0f} s)\n", flush=True)
    with Store(home).read() as warehouse:
        print_validation(warehouse, 1.0, as_json=False)


def measure(scratch: Path) -> None:
    """Validate on the panel's month ends and on the cohort, and then on every day of the panel."""
    large, cohort = map(real_folder, ("us_large", "us_2024"))
    if not (large and cohort):
        print("These figures need TAILWATCH_TEST_DATA.")
        return
    panel, later = scratch / "panel", scratch / "cohort"
    since = ("--data", large, "--from", "1999-01-01")
    models = "zpp,killing,bharath_shumway,campbell_hilscher_szilagyi"
    tailwatch("run", panel, *since, "--every", "month", "--select", models)
    _show(panel, "The panel's month ends")
    _show(panel, "The paper's years", "--from", "2006-07-01", "--to", "2011-06-30")

    tailwatch("run", later, "--data", cohort, "--to", "2024-03-01")
    _show(later, "The cohort")

    tailwatch("run", scratch / "daily", *since, "--select", "sector_warnings,value_at_risk")
    _show(scratch / "daily", "Every day of the panel, for the VaR and the alerts")
