"""Fits one calibration to several input folders: `python -m orchestration.refit --help`.

Like `tailwatch calibrate`, it starts from the built-in calibration.
"""

import argparse
import datetime as dt
import sys
import tempfile
from pathlib import Path

import numpy as np

from assets.validation.backtest import Backtest, Scope, describe_fit
from compute.arguments import ArgumentError
from compute.headline import Sample, fit_calibration
from orchestration.output.files import save_text
from orchestration.output.terminal import say
from orchestration.resources import open_home
from orchestration.runs.backfill import materialize
from orchestration.runs.days import Period
from orchestration.runs.request import RunOptions
from orchestration.settings import Settings
from warehouse.days import parse_day
from warehouse.errors import UserError
from warehouse.registry.results import HEADLINE_PDS


def _sample(folder: Path, day: dt.date | None = None, survivor_weight: float = 1.0) -> Sample:
    """Run a folder with the standard settings, and return its sample for calibration.

    The sample covers every month end, or only `day` if that is given.
    """
    request = RunOptions(
        str(folder.resolve()),
        day or Settings().calendar.first_day,
        day,
        select=[HEADLINE_PDS.name],
        every=Period.MONTH,
    )
    with tempfile.TemporaryDirectory(prefix="tailwatch-") as home:
        materialize(Path(home), request, say)
        opened = open_home(Path(home))
        with opened.store.read() as warehouse:
            return Backtest(warehouse, opened, Scope(), survivor_weight).sample


def main(arguments: list[str] | None = None) -> None:
    """Fit a calibration and write it to a file that `tailwatch calibrate --load` can read."""
    parser = argparse.ArgumentParser(prog="python -m orchestration.refit", description=main.__doc__)
    parser.add_argument("panels", nargs="*", type=Path, metavar="DIR", help="an input folder")
    parser.add_argument(
        "--cohort",
        nargs=3,
        action="append",
        default=[],
        metavar=("DIR", "DAY", "WEIGHT"),
        help="an input folder sampled on one day, in which each survivor counts as WEIGHT issuers",
    )
    parser.add_argument(
        "--about",
        default="",
        help="a description of the data, which is stored with the calibration",
    )
    parser.add_argument("--out", type=Path, required=True, metavar="FILE")
    options = parser.parse_args(arguments)
    try:
        cohorts = [(Path(f), parse_day("DAY", day), float(w)) for f, day, w in options.cohort]
    except (ValueError, UserError) as error:
        parser.error(str(error))
    if not (options.panels or cohorts) or not all(1 <= weight < np.inf for *_, weight in cohorts):
        parser.error("name an input folder, and give each cohort a weight of at least 1")
    try:
        sample = Sample.pooled([*map(_sample, options.panels), *(_sample(*one) for one in cohorts)])
        names = [folder.name for folder in (*options.panels, *(one[0] for one in cohorts))]
        fitted = describe_fit(fit_calibration(sample), sample, options.about or ", ".join(names))
        save_text(options.out, fitted.model_dump_json(indent=1) + "\n")
    except (UserError, ArgumentError) as error:
        say(f"Error: {error}")
        sys.exit(2)


if __name__ == "__main__":
    main()
