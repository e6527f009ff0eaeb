"""`tailwatch calibrate`: fits, stores, lists and retires PD calibrations."""

import datetime as dt
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dagster as dg
import duckdb
from pydantic import ValidationError

from assets.engine.catalog import daily_assets
from assets.engine.loading import staleness_of_loaded_input
from assets.engine.staleness import StalenessTracker
from assets.headline.accounts_pds import accounts_pds
from assets.headline.headline_pds import headline_pds
from assets.validation.backtest import BACKFILL, AccountsBacktest, Backtest, Scope, both_backtests
from assets.validation.calibration_fits import HEADLINE, Fit, Samples
from assets.validation.tables import by_year
from compute.accounts.model import AccountsModel
from compute.arguments import ArgumentError
from compute.headline import Calibration, built_in
from compute.horizons import Horizon
from orchestration.instance.config import open_instance
from orchestration.output.files import save_text
from orchestration.output.terminal import print_table, print_text, say
from orchestration.reporting.calibration import print_fit
from orchestration.reporting.validation import print_years
from orchestration.resources import home_namespace, open_home, warn_of_unread_defaults
from orchestration.settings import load_settings
from warehouse.errors import UserError
from warehouse.inputs.files import reading, size_of
from warehouse.read.inputs import Reader
from warehouse.read.validation import list_calibrations
from warehouse.registry.results import CALIBRATIONS
from warehouse.write.calibrations import (
    BUILT_IN,
    FittedCalibration,
    read_calibration,
    retire_calibration,
    store_calibration,
    versions_in_force,
)

_CREDIT_CYCLE_DAYS = 5 * 365


class Calibrator:
    """Manages the calibrations of one home folder."""

    def __init__(self, home: Path) -> None:
        self._home = open_home(home)
        self._store = self._home.store
        self._store.read().close()

    def fit(
        self, scope: Scope, survivor_weight: float, yearly: bool, dry_run: bool, out: Path | None
    ) -> None:
        """Fit a calibration to the stored month ends, print its out-of-time test, and store it."""
        warn_of_unread_defaults(self._home, say)
        with self._store.read() as warehouse:
            listed, filers = both_backtests(warehouse, self._home, scope, survivor_weight)
            samples = _samples(warehouse, listed, filers)
            folder = Path(Reader(warehouse).last_data_folder() or "").name
            try:
                fit = samples.fit(folder)
            except ArgumentError as error:
                until = next(each.until for each in (listed, filers) if each)
                raise UserError(
                    f"Nothing was fitted: {error}. The defaults table is treated as complete up to "
                    f"{until}. To store more days, run `{BACKFILL}`. To set the PD level without a "
                    "default history, pass a rate such as --default-rate 0.02."
                ) from None
            self._print(fit)
            if listed and HEADLINE not in fit.unchanged:
                print_years(by_year(listed, listed.comparison(Horizon.ONE_YEAR)))
            earlier = list(samples.yearly_fits(folder)) if yearly else []
        self._finish([*earlier, fit.calibration], dry_run, out)

    def set_default_rate(self, rate: float, scope: Scope, dry_run: bool, out: Path | None) -> None:
        """Shift the built-in calibration so that the mean PD on stored month ends is `rate`."""
        with self._store.read() as warehouse:
            backtests = both_backtests(warehouse, self._home, scope, needs_defaults=False)
            fit = _samples(warehouse, *backtests).at_rate(rate)
        self._print(fit)
        if (fit.calibration.last_day - fit.calibration.first_day).days < _CREDIT_CYCLE_DAYS:
            print(
                "\nThe stored days span under five years. If that period was unusually calm or "
                "stressed, the PD level will be biased accordingly. To store more days, run "
                f"`{BACKFILL}`."
            )
        self._finish([fit.calibration], dry_run, out)

    def _print(self, fit: Fit) -> None:
        print_fit(fit)
        if (multiple := self._home.parameters.ratings.wide_multiple) != 1:
            print()
            print_text(
                f"wide_pd has {multiple:g} times the hazard rate of pd. If your defaults already "
                "include borrowers that are 90 days past due, set ratings.wide_multiple = 1 in "
                "tailwatch.toml."
            )

    def _finish(self, fits: list[FittedCalibration], dry_run: bool, out: Path | None) -> None:
        if out is not None:
            save_text(out, fits[-1].model_dump_json(indent=1) + "\n")
        if dry_run:
            print("\nNothing was stored.")
        else:
            self._add(fits)

    def load(self, path: Path) -> None:
        """Store a calibration from a JSON file that `--out` wrote."""
        size_of(str(path), path, 1 << 20)
        try:
            with reading(str(path)):
                fitted = FittedCalibration.model_validate_json(path.read_bytes())
            Calibration(fitted.coefficients, fitted.curves)
            AccountsModel.calibrated(fitted.accounts)
        except ValidationError as error:
            first = error.errors()[0]
            cause = ": ".join([*map(str, first["loc"]), first["msg"]])
            raise UserError(f"{path} is not a valid calibration file: {cause}.") from None
        except ArgumentError as error:
            raise UserError(f"{path} is not a valid calibration file: {error}.") from None
        print_fit(Fit(fitted))
        self._add([fitted])

    def retire(self, version: int) -> None:
        """Take a calibration out of use. The days that used it fall back to the previous one."""
        with self._editing_warehouse() as draft:
            retire_calibration(draft, version)
        print(f"Calibration {version} is retired.")
        self._print_stale_count()

    def show(self) -> None:
        """Print the stored calibrations."""
        with self._store.read() as warehouse:
            header = "version,known on,defaults,issuers,from,to,stored days,retired,fitted on"
            print_table(header.split(","), list_calibrations(warehouse))

    def _add(self, fits: list[FittedCalibration]) -> None:
        with self._editing_warehouse() as draft:
            versions = [store_calibration(draft, fitted) for fitted in fits]
            (latest,) = versions_in_force(draft, [today := self._home.calendar.today()])
        print()
        for version, fitted in zip(versions, fits, strict=True):
            print(f"Stored as calibration {version}, which applies from {fitted.known_on}.")
        if latest != versions[-1] and fits[-1].known_on <= today:
            print(
                f"Calibration {latest} has a later start date, so it still applies today. To stop "
                f"using it, run `tailwatch calibrate --retire {latest}`."
            )
        self._print_stale_count()

    @contextmanager
    def _editing_warehouse(self) -> Iterator[duckdb.DuckDBPyConnection]:
        with self._store.write_lock(
            lambda: say("Waiting for another run on this home to publish.")
        ):
            yield (draft := self._store.draft())
            staleness_of_loaded_input(draft, self._home).record_stale_days(daily_assets().values())
            in_force = versions_in_force(draft, [self._home.calendar.today()])[0]
            self._store.publish()
        self._report_to_dagster(in_force)

    def _report_to_dagster(self, in_force: int) -> None:
        folder = self._store.home
        namespace = home_namespace(folder, load_settings(folder))
        key, facts = namespace.key(CALIBRATIONS.name), {"version in force today": in_force}
        with open_instance(folder) as instance:
            tags = namespace.tags | {"dagster/data_version": uuid.uuid4().hex}
            event = dg.AssetMaterialization(key, metadata=facts, tags=tags)
            instance.report_runless_asset_event(event)

    def _print_stale_count(self) -> None:
        with self._store.read() as warehouse:
            staleness = StalenessTracker(warehouse, self._home)
            stale = {
                day
                for asset in (headline_pds, accounts_pds)
                for day, causes in staleness.stale_reasons(asset).items()
                if "calibration" in causes
            }
        if count := len(stale):
            print(
                f"Stored days now stale: {count:,}. Run `tailwatch run --stale` to recompute them."
            )
        else:
            print("No stored day is affected.")


def _samples(
    warehouse: duckdb.DuckDBPyConnection, *backtests: Backtest | AccountsBacktest | None
) -> Samples:
    def in_force(day: dt.date) -> FittedCalibration:
        (version,) = versions_in_force(warehouse, [day])
        is_user_calibration = version > BUILT_IN
        return (
            read_calibration(warehouse, version)
            if is_user_calibration
            else FittedCalibration(**built_in())
        )

    by_model = {each.model: each.sample for each in backtests if each and each.sample.weight.size}
    if not by_model:
        raise UserError(
            f"No issuer has a headline PD on the stored days. To store more days, run `{BACKFILL}`."
        )
    return Samples(by_model, in_force)
