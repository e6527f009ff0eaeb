"""Finds every daily asset: those defined in `assets`, and one for each declared model."""

import heapq
import importlib
import pkgutil
from collections.abc import Iterator
from functools import cache
from graphlib import TopologicalSorter

import duckdb

import assets
from assets.declared.asset import declared_asset, declared_table
from assets.declared.discovery import Declared, find_declared_models
from assets.engine.declaration import DailyAsset
from assets.engine.names import DOWNSTREAM_STEPS
from compute.validation.comparison import BASELINES, OUT_OF_TIME
from warehouse.registry import RESULTS
from warehouse.registry.declared import DeclaredTable
from warehouse.registry.models import Models, list_models
from warehouse.store.schema import declared_tables

_WITHOUT_DAILY_ASSETS = ("closing", "declared", "engine", "validation")


@cache
def daily_assets() -> dict[str, DailyAsset]:
    """Return the assets by name, with parents first and otherwise in the registry's order."""
    built_in = {asset.name: asset for asset in _built_in()}
    found = [built_in[table.name] for table in RESULTS]
    found += [declared_asset(*each) for each in _declared()]
    place = {asset: i for i, asset in enumerate(found)}
    sorter = TopologicalSorter({place[each]: [place[p] for p in each.parents] for each in found})
    sorter.prepare()
    ordered, ready = {}, list[int]()
    while sorter.is_active():
        for i in sorter.get_ready():
            heapq.heappush(ready, i)
        sorter.done(i := heapq.heappop(ready))
        ordered[found[i].name] = found[i]
    return ordered


def installed_tables() -> list[DeclaredTable]:
    """Return the tables of the installed declared models."""
    return [declared_table(each.model) for each in _declared()]


def stored_models(connection: duckdb.DuckDBPyConnection) -> Models:
    """Return the installed models that have a table in the warehouse, as stored there."""
    stored = declared_tables(connection)
    return list_models(stored[name].relation for name in daily_assets() if name in stored)


@cache
def _declared() -> list[Declared]:
    # A model named source would give issuer_pd a second pd_source.
    return find_declared_models(taken={*DOWNSTREAM_STEPS, *BASELINES, OUT_OF_TIME, "source"})


def _built_in() -> Iterator[DailyAsset]:
    for family in pkgutil.iter_modules(assets.__path__):
        if family.name not in _WITHOUT_DAILY_ASSETS:
            package = importlib.import_module(f"assets.{family.name}")
            for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
                members = vars(importlib.import_module(module.name)).values()
                yield from (member for member in members if isinstance(member, DailyAsset))
