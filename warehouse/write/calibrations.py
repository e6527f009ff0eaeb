"""Stores the calibrations of the headline and accounts PDs, and selects the one for each day."""

import datetime as dt
from collections.abc import Sequence

import duckdb
from pydantic import BaseModel, ConfigDict, Field

from warehouse.errors import UserError
from warehouse.store.execution import scalar

BUILT_IN = 0
"""The first built-in calibration's version. Later built-in ones count down, and a home's up."""
_ACCOUNTS = "accounts"
_NOW = "timezone('UTC', now())"


class FittedCalibration(BaseModel):
    """A calibration and a summary of its data, as stored in `calibrations` or in a file."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    known_on: dt.date
    fitted_on: str
    first_day: dt.date
    last_day: dt.date
    issuer_days: int = Field(ge=0, lt=2**63)
    issuers: int = Field(ge=0, lt=2**31)
    defaults: int = Field(ge=0, lt=2**31)
    hindsight_until: dt.date | None = None
    """The last day of any data behind the calibration. None means `known_on`."""
    coefficients: dict[str, dict[str, float]]
    curves: dict[str, list[tuple[float, float]]] = {}
    accounts: dict[str, float] = {}
    """The coefficients of the accounts PD. If there are none, the built-in ones are used."""

    @property
    def last_outcome(self) -> dt.date:
        """The last day whose defaults have influenced the calibration."""
        return max(self.known_on, self.hindsight_until or self.known_on)


_FITTED = ("coefficients", "curves", _ACCOUNTS)
_SUMMARY_COLUMNS = [name for name in FittedCalibration.model_fields if name not in _FITTED]


def store_calibration(connection: duckdb.DuckDBPyConnection, fitted: FittedCalibration) -> int:
    """Store a calibration that belongs to this home, and return its version."""
    version: int = scalar(connection, "SELECT greatest(max(version), 0) + 1 FROM calibrations")
    _insert(connection, fitted, version)
    return version


def store_built_in(connection: duckdb.DuckDBPyConnection, fitted: FittedCalibration) -> None:
    """Store `fitted` as the current built-in calibration, unless it already is.

    An earlier release's built-in calibration is kept, because stored days refer to it.
    """
    if (latest := _latest_built_in(connection)) is None:
        _insert(connection, fitted, BUILT_IN)
    elif read_calibration(connection, latest) != fitted:
        _insert(connection, fitted, latest - 1)


def _latest_built_in(connection: duckdb.DuckDBPyConnection) -> int | None:
    query = f"SELECT min(version) FROM calibrations WHERE version <= {BUILT_IN}"
    version: int | None = scalar(connection, query)
    return version


def _insert(connection: duckdb.DuckDBPyConnection, fitted: FittedCalibration, version: int) -> None:
    facts = dict(fitted) | {"hindsight_until": fitted.last_outcome}
    connection.execute(
        f"INSERT INTO calibrations (version, {', '.join(_SUMMARY_COLUMNS)}, stored_at) "
        f"VALUES (?, {'?, ' * len(_SUMMARY_COLUMNS)} {_NOW})",
        [version, *(facts[name] for name in _SUMMARY_COLUMNS)],
    )
    forms, curves = fitted.coefficients | {_ACCOUNTS: fitted.accounts}, fitted.curves
    for table, rows in (
        ("coefficients", [(form, *term) for form in forms for term in forms[form].items()]),
        ("curves", [(name, *point) for name in curves for point in curves[name]]),
    ):
        if rows:
            connection.execute(
                f"INSERT INTO calibration_{table} SELECT ?, unnest(?), unnest(?), unnest(?)",
                [version, *map(list, zip(*rows, strict=True))],
            )


def read_calibration(connection: duckdb.DuckDBPyConnection, version: int) -> FittedCalibration:
    """Return the stored calibration with this version."""
    (facts,) = connection.execute(
        f"SELECT {', '.join(_SUMMARY_COLUMNS)} FROM calibrations WHERE version = ?", [version]
    ).fetchall()
    coefficients: dict[str, dict[str, float]] = {}
    query = "SELECT form, term, coefficient FROM calibration_coefficients WHERE version = ?"
    for form, term, value in connection.execute(query, [version]).fetchall():
        coefficients.setdefault(form, {})[term] = value
    query = """
        SELECT input, list((position, score) ORDER BY position) FROM calibration_curves
        WHERE version = ? GROUP BY input
    """
    curves = dict(connection.execute(query, [version]).fetchall())
    accounts = coefficients.pop(_ACCOUNTS, {})
    return FittedCalibration(
        **dict(zip(_SUMMARY_COLUMNS, facts, strict=True)),
        coefficients=coefficients,
        curves=curves,
        accounts=accounts,
    )


def retire_calibration(connection: duckdb.DuckDBPyConnection, version: int) -> None:
    """Take a calibration out of use. Its rows remain, so that stored days can be traced to it."""
    query = f"""
        UPDATE calibrations SET retired_at = {_NOW}
        WHERE version = ? AND version > {BUILT_IN} AND retired_at IS NULL
    """
    if not scalar(connection, query, version):
        raise UserError(
            f"This home has no calibration {version} that can be retired. Only a calibration that "
            "is in use and is not built in can be retired."
        )


def versions_in_force(connection: duckdb.DuckDBPyConnection, days: Sequence[dt.date]) -> list[int]:
    """Return for each day the latest calibration version that was fitted on outcomes known by then.

    A day without one gets the current built-in version.
    """
    in_use = connection.execute(f"""
        SELECT known_on, version FROM calibrations
        WHERE version > {BUILT_IN} AND retired_at IS NULL ORDER BY ALL DESC
    """).fetchall()
    built_in = _latest_built_in(connection) or BUILT_IN
    return [next((version for known, version in in_use if known <= day), built_in) for day in days]
