"""Finds the declared models: the modules of `compute.benchmarks`, and packages' entry points."""

import pkgutil
from collections.abc import Iterator
from importlib.metadata import EntryPoint, entry_points
from typing import NamedTuple

import compute.benchmarks
from compute.declared import IssuerModel
from warehouse.errors import UserError
from warehouse.store.schema import is_free_name

ENTRY_POINT_GROUP = "tailwatch.models"


class Declared(NamedTuple):
    """An installed model."""

    model: IssuerModel
    reference: str
    """Where to import it from, as `module:name`."""
    family: str
    version: str


def find_declared_models(taken: set[str]) -> list[Declared]:
    """Return the benchmarks, then users' models in name order.

    Raise `UserError` if a user's model has a name that is in `taken` or otherwise in use.
    """
    found = list(_benchmarks())
    for point in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda point: point.name):
        model = _load(point)
        if model.name in taken | {each.model.name for each in found} or not is_free_name(
            model.name
        ):
            raise UserError(
                f"{_describe(point)} is named {model.name!r}, which is taken by another model, a "
                "table or view, or an SQL keyword. Rename its function."
            )
        version = f"{point.dist.version if point.dist else ''}+{model.source_digest}"
        found.append(Declared(model, f"{point.module}:{point.attr}", "own_models", version))
    return found


def _benchmarks() -> Iterator[Declared]:
    for module in pkgutil.iter_modules(compute.benchmarks.__path__):
        reference = f"{compute.benchmarks.__name__}.{module.name}:{module.name}"
        yield Declared(pkgutil.resolve_name(reference), reference, "benchmarks", "")


def _load(point: EntryPoint) -> IssuerModel:
    try:
        model = point.load()
    except Exception as error:  # importing the user's module may raise anything
        raise UserError(
            f"{_describe(point)} cannot be loaded: {type(error).__name__}: {error}. Fix or "
            "uninstall the package."
        ) from error
    if not isinstance(model, IssuerModel):
        raise UserError(f"{_describe(point)} must be decorated with tailwatch.issuer_model.")
    return model


def _describe(point: EntryPoint) -> str:
    return f"The model {point.value}" + (f" of the package {point.dist.name}" if point.dist else "")
