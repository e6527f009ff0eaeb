"""How a daily asset is declared. Its lineage and its staleness both follow from that."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from assets.engine.parameters import Parameters
from assets.issuers.batch import Batch
from compute.arrays import Columns
from warehouse.registry import Column, Relation
from warehouse.registry.relation import Rows

if TYPE_CHECKING:
    from assets.engine.context import AssetContext

PooledRows = Callable[["AssetContext"], Iterable[Rows]]
IssuerRows = Callable[..., Iterable[Columns]]
Arguments = Callable[[Batch], dict[str, Any]]
"""Gives the keyword arguments of an `IssuerAsset` for one shard, in the run's own process."""


@dataclass(frozen=True, eq=False, kw_only=True)
class DailyAsset:
    """A result table, and what it reads."""

    table: Relation
    family: str
    """The asset's group in Dagster."""
    deps: tuple["Relation | DailyAsset", ...]
    """The input tables and the other assets that it reads itself."""
    own_settings: tuple[str, ...] = ()
    """The settings that it reads itself, each as `section` or `section.name`."""
    unaffected_by: tuple[Relation | str | Column, ...] = ()
    """The columns of its parents that it does not read, and the inputs and settings that change
    only those."""
    version: str = ""
    """For code outside Tailwatch. Another version makes the stored days stale."""

    @property
    def name(self) -> str:
        """The name of the table, and of the asset."""
        return self.table.name

    @cached_property
    def parents(self) -> tuple["DailyAsset", ...]:
        """The assets that it reads."""
        return tuple(dep for dep in self.deps if isinstance(dep, DailyAsset))

    @cached_property
    def ancestors(self) -> frozenset[str]:
        """The names of its parents, of their parents, and so on."""
        return frozenset(name for each in self.parents for name in (each.name, *each.ancestors))

    @cached_property
    def inputs(self) -> tuple[Relation, ...]:
        """Every table, other than a daily result, that can change one of its rows."""
        own = (dep for dep in self.deps if isinstance(dep, Relation))
        inherited = (table for parent in self.parents for table in parent.inputs)
        kept = (table for table in inherited if table not in self.unaffected_by)
        return tuple(dict.fromkeys([*own, *kept]))

    @cached_property
    def settings(self) -> frozenset[str]:
        """Every setting that can change one of its rows."""
        inherited = {name for parent in self.parents for name in parent.settings}
        return frozenset(inherited.difference(self.unaffected_by).union(self.own_settings))


@dataclass(frozen=True, eq=False, kw_only=True)
class PooledAsset(DailyAsset):
    """A table whose rows draw on many issuers, such as a sector's or the portfolio's."""

    rows: PooledRows
    """Runs in the run's own process, and sends its heavy work to the workers."""


@dataclass(frozen=True, eq=False, kw_only=True)
class IssuerAsset(DailyAsset):
    """A table whose rows for an issuer follow from that issuer's own input and its parents."""

    rows: IssuerRows
    """Runs on a worker. It takes a `Batch`, and yields columns with a value for each of the batch's
    `listed` rows: once, or once for each method or scenario. The engine adds date and issuer_id."""
    look_back: Callable[[Parameters], int] | None = None
    """The most returns that one of its windows holds, if it reads prices."""
    arguments: Callable[["AssetContext"], Arguments] | None = None
    """Reads, once for a run, whatever `rows` needs besides the batch."""
    kept_as: str = ""
    """The `kind` under which `keeps` are stored in `look_backs`."""
    keeps: tuple[str, ...] = ()
    """Further columns that `rows` yields. Those of a run's last day are stored by issuer, and the
    next run passes them to `rows` as `kept`. They may save work, but must change no result."""


def pooled_asset(
    table: Relation, *, deps: tuple[Relation | DailyAsset, ...], settings: tuple[str, ...] = ()
) -> Callable[[PooledRows], PooledAsset]:
    """Declare the function that fills `table` for some days. Its folder names its family."""

    def declare(rows: PooledRows) -> PooledAsset:
        family = _family(rows)
        return PooledAsset(table=table, family=family, deps=deps, own_settings=settings, rows=rows)

    return declare


def issuer_asset(
    table: Relation,
    *,
    deps: tuple[Relation | DailyAsset, ...],
    settings: tuple[str, ...] = (),
    **options: Any,
) -> Callable[[IssuerRows], IssuerAsset]:
    """Declare the function that gives a batch's rows. `options` are fields of `IssuerAsset`."""

    def declare(rows: IssuerRows) -> IssuerAsset:
        # The asset takes the function's name, so this is where pickle finds the function.
        rows.__qualname__ += ".rows"
        return IssuerAsset(
            table=table,
            family=_family(rows),
            deps=deps,
            own_settings=settings,
            rows=rows,
            **options,
        )

    return declare


def _family(function: Callable[..., object]) -> str:
    return function.__module__.split(".")[-2]
