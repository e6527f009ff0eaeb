"""Applies a declared model to a block of issuer-days, and validates its results."""

import pkgutil
import traceback

import numpy as np

from compute.arrays import Columns, Floats, Ints
from compute.declared.declaration import IssuerModel, ModelError
from compute.declared.market import MarketLevels
from compute.numerics.rows import as_rows
from compute.status import Status, mask_failed_fits
from compute.windows import Windows

_STATUSES = {status.label: int(status) for status in Status}


def score_declared(windows: Windows, model: IssuerModel, market: MarketLevels | None) -> Columns:
    """Return a model's results and status for each window.

    `windows.today` must have the model's inputs that are one value a day. If `market` is given, it
    must also have `market_view`.
    """
    status = windows.status.copy()
    rows = np.flatnonzero(status == Status.OK)
    results = {name: np.full(len(windows), np.nan) for name in model.results}
    if rows.size:
        found, status[rows] = _call(model, _inputs(model, windows, rows, market), rows.size)
        for name, values in found.items():
            results[name][rows] = values
    needed = {name: values for name, values in results.items() if name in ("pd", "score")}
    stored = mask_failed_fits(status, needed, results)
    if (scored := np.flatnonzero(stored["status"] == Status.OK)).size:
        _require_probabilities(model, stored)
        alone, _ = _call(model, _inputs(model, windows, scored[-1:], market), 1)
        _require_same(model, alone, {name: stored[name][scored[-1:]] for name in alone})
    return stored


def resolve_model(reference: str, source_digest: str) -> IssuerModel:
    """Import the model at `reference` (`module:name`), and check that it is the run's version."""
    advice = "Install the same package on every worker, and restart the workers."
    try:
        model: IssuerModel = pkgutil.resolve_name(reference)
    except (ImportError, AttributeError) as error:
        raise ModelError(f"A Dask worker cannot import {reference} ({error}). {advice}") from None
    if model.source_digest != source_digest:
        raise ModelError(f"A Dask worker has another version of {reference}. {advice}")
    return model


def _inputs(
    model: IssuerModel, windows: Windows, rows: Ints, market: MarketLevels | None
) -> Columns:
    inputs = {name: windows.today[name][rows] for name in model.inputs if name in windows.today}
    if not windows.returns:
        return inputs
    start, stop = windows.start[rows], windows.stop[rows]
    if "returns" in model.inputs:
        with np.errstate(all="ignore"):
            returns = np.log(windows.returns["close"] / windows.returns["previous_close"])
        inputs["returns"] = as_rows(returns, start, stop, model.window, np.nan)
    if market:
        days, view = (
            (windows.returns["previous_day"], windows.returns["day"]),
            windows.today["market_view"][rows],
        )
        inputs["market_returns"] = market.returns(view, *days, (start, stop), model.window)
    return inputs


def _call(model: IssuerModel, inputs: Columns, count: int) -> tuple[dict[str, Floats], Ints]:
    """Call the model on `count` rows. Return its results, with NaN for infinity, and statuses."""
    try:
        with np.errstate(all="ignore"):
            found = model(**inputs)
    except Exception as error:  # the function is the user's, and may raise anything
        where = traceback.extract_tb(error.__traceback__)[-1]
        raise ModelError(
            f"The model {model.name} failed at {where.filename}, line {where.lineno}: "
            f"{type(error).__name__}: {error}"
        ) from error
    results, labels = {}, np.full(count, Status.OK.label)
    try:
        if set(found) - {"status"} != set(model.results):
            raise ValueError(f"it has the keys {', '.join(map(str, found))}")
        for name in model.results:
            values = np.broadcast_to(np.asarray(found[name], float), count)
            results[name] = np.where(np.isfinite(values), values, np.nan)
        labels = np.broadcast_to(np.asarray(found.get("status", labels), str), count)
    except (TypeError, ValueError, AttributeError, IndexError) as error:
        raise ModelError(
            f"The model {model.name} must return a dict that has a number for each row under each "
            f"of {', '.join(model.results)}: {error}."
        ) from None
    distinct, which = np.unique(labels, return_inverse=True)
    if unknown := set(distinct.tolist()) - set(_STATUSES):
        raise ModelError(f"The model {model.name} gave the unknown status {min(unknown)!r}.")
    return results, np.array([_STATUSES[label] for label in distinct])[which]


def _require_probabilities(model: IssuerModel, results: Columns) -> None:
    for name in model.results:
        outside = results[name][(results[name] < 0.0) | (results[name] > 1.0)]
        if "pd" in name.split("_") and outside.size:
            raise ModelError(
                f"The model {model.name} gave {outside[0]:g} as {name}, which is not from 0 to 1."
            )


def _require_same(model: IssuerModel, alone: Columns, among_others: Columns) -> None:
    """Raise ModelError if a row's results depend on the other rows in its block.

    A block mixes days and issuers, so a model that pools its rows would use future data.
    """
    for name, values in alone.items():
        if not np.allclose(values, among_others[name], rtol=1e-5, atol=1e-12, equal_nan=True):
            raise ModelError(
                f"The model {model.name} gives a different {name} when a row is scored alone than "
                "when it is scored with other rows. Each row's results must depend only on that "
                "row's inputs."
            )
