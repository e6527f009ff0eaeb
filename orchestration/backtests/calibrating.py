"""`tailwatch calibrate`: fits, stores, lists and retires calibrations of the headline PD."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from pydantic import ValidationError

from assets.engine.staleness import StalenessTracker
from assets.headline.headline_pds import headline_pds
from assets.validation.backtest import BACKFILL, Backtest, Scope, describe_fit
from assets.validation.tables import by_year
from compute.arguments import ArgumentError
from compute.headline import INPUTS, Calibration, built_in, fit_calibration
from compute.horizons import Horizon
from orchestration.output.files import save_text
from orchestration.output.terminal import print_table, say
from orchestration.reporting.validation import print_years
from orchestration.resources import open_home, warn_of_unread_defaults
from warehouse.errors import UserError
from warehouse.inputs.files import reading, size_of
from warehouse.read.inputs import Reader
from warehouse.read.validation import list_calibrations
from warehouse.write.calibrations import FittedCalibration, retire_calibration, store_calibration


class Calibrator:
    """The calibrations of one home."""

    def __init__(self, home: Path) -> None:
        self._home = open_home(home)
        self._store, self._today = self._home.store, self._home.calendar.today()
        self._store.read().close()

    def fit(
        self, scope: Scope, survivor_weight: float, yearly: bool, dry_run: bool, out: Path | None
    ) -> None:
        """Fit on the stored month ends, show how such fits do out of time, and store."""
        warn_of_unread_defaults(self._home, say)
        with self._store.read() as warehouse:
            backtest = Backtest(warehouse, self._today, scope, survivor_weight)
            folder = Path(Reader(warehouse).last_data_folder() or "").name
            try:
                fitted = describe_fit(fit_calibration(backtest.sample), backtest.sample, folder)
            except ArgumentError as error:
                raise UserError(
                    f"Nothing was fitted: {error}. Defaults count as known up to "
                    f"{backtest.until}. For more days, run `{BACKFILL}`."
                ) from None
            _print_fit(fitted)
            print_years(by_year(backtest, backtest.comparison(Horizon.ONE_YEAR)))
        if out is not None:
            save_text(out, fitted.model_dump_json(indent=1) + "\n")
        if dry_run:
            print("\nNothing was stored.")
            return
        earlier = [one for one in backtest.vintages if yearly and one.eve < backtest.until]
        self._add([*(describe_fit(one.calibration, one.sample, folder) for one in earlier), fitted])

    def load(self, path: Path) -> None:
        """Store one that was fitted elsewhere."""
        size_of(str(path), path, 1 << 20)
        try:
            with reading(str(path)):
                fitted = FittedCalibration.model_validate_json(path.read_bytes())
            Calibration(fitted.coefficients)
        except ValidationError as error:
            first = error.errors()[0]
            cause = ": ".join([*map(str, first["loc"]), first["msg"]])
            raise UserError(f"{path} is no calibration: {cause}.") from None
        except ArgumentError as error:
            raise UserError(f"{path} is no calibration: {error}.") from None
        _print_fit(fitted)
        self._add([fitted])

    def retire(self, version: int) -> None:
        """Take a calibration out of use. The days that it served fall back to the one before."""
        with self._changing() as draft:
            retire_calibration(draft, version)
        print(f"Calibration {version} is retired.")
        self._say_what_is_stale()

    def show(self) -> None:
        """List them."""
        with self._store.read() as warehouse:
            header = "version,known on,defaults,issuers,from,to,stored days,retired,fitted on"
            print_table(header.split(","), list_calibrations(warehouse))

    def _add(self, fits: list[FittedCalibration]) -> None:
        with self._changing() as draft:
            versions = [store_calibration(draft, fitted) for fitted in fits]
        print()
        for version, fitted in zip(versions, fits, strict=True):
            print(f"Stored as calibration {version}, for the days from {fitted.known_on}.")
        self._say_what_is_stale()

    @contextmanager
    def _changing(self) -> Iterator[duckdb.DuckDBPyConnection]:
        with self._store.write_lock(
            lambda: say("Waiting for another run on this home to publish.")
        ):
            yield self._store.draft()
            self._store.publish()

    def _say_what_is_stale(self) -> None:
        with self._store.read() as warehouse:
            causes = StalenessTracker(warehouse, self._home).stale_reasons(headline_pds).values()
        if count := sum("calibration" in found for found in causes):
            print(f"Stored days now stale: {count:,}. `tailwatch run --stale` redoes them.")
        else:
            print("No stored day changes.")


def _print_fit(fitted: FittedCalibration) -> None:
    print(
        f"Fitted on {fitted.issuer_days:,} issuer-days from {fitted.first_day} to "
        f"{fitted.last_day}, with {fitted.defaults:,} defaults known by {fitted.known_on}.\n"
    )
    forms = {
        f"{form}{label}": source[form]
        for label, source in (("", fitted.coefficients), (", built in", built_in()["coefficients"]))
        for form in ("full", "prices")
        if form in source
    }
    print_table(
        ["log odds", *forms],
        [
            [term, *(round(terms[term], 3) if term in terms else "" for terms in forms.values())]
            for term in ("intercept", *INPUTS)
        ],
    )
    if "full" not in fitted.coefficients:
        print("\nToo few defaulters have statements, so every issuer goes by its prices.")
