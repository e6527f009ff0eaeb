"""`make bench`: run the benchmarks named on the command line, or all of them."""

import argparse
import platform
import tempfile
from pathlib import Path

from benchmarks import (
    accounts,
    backfill,
    book,
    closes,
    commands,
    early_warning,
    enron,
    kernels,
    models,
    other_models,
    ratings,
    reading,
    screening,
    simulated_cluster,
    standing_cluster,
    universe,
    validation,
)
from benchmarks.samples import real_folder

PARTS = {
    "kernels": kernels.measure,
    "year": backfill.measure_year,
    "period": backfill.measure_period,
    "next-day": commands.measure_next_day,
    "universe": commands.measure_universe,
    "store": commands.measure_store,
    "correction": commands.measure_correction,
    "own-share": standing_cluster.measure_own_share,
    "worker-memory": standing_cluster.measure_worker_memory,
    "cluster": simulated_cluster.measure,
    "reading": reading.measure,
    "screening": screening.measure,
    "queries": universe.measure_queries,
    "models": models.measure,
    "validation": validation.measure,
    "ratings": ratings.measure,
    "accounts": accounts.measure,
    "early-warning": early_warning.measure,
    "allowance": closes.measure_losses,
    "close": closes.measure_time,
    "positions": book.measure_cost,
    "other-models": other_models.measure,
    "enron": enron.measure,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="make bench")
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--keep", type=Path, help="a folder in which prepared homes are reused")
    arguments = parser.parse_args()
    chosen = arguments.parts or list(PARTS)
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"unknown parts {sorted(unknown)}; choose from {', '.join(PARTS)}")
    source = "real" if real_folder("us_large") else "SYNTHETIC (TAILWATCH_TEST_DATA is not set)"
    print(f"{platform.machine()}, Python {platform.python_version()}, {source} prices")
    for part in chosen:
        print(f"\n## {part}\n", flush=True)
        with tempfile.TemporaryDirectory(prefix="tailwatch-bench-") as scratch:
            PARTS[part](arguments.keep or Path(scratch))
