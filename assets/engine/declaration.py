"""How a daily asset is declared. Its lineage and staleness are derived from the declaration."""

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
"""Returns the keyword arguments of `IssuerAsset.rows` for one shard. Runs in the run's process."""


@dataclass(frozen=True, eq=False, kw_only=True)
class DailyAsset:
    """A daily result table and its dependencies."""

    table: Relation
    family: str
    """The asset's group in Dagster."""
    deps: tuple["Relation | DailyAsset", ...]
    """The input tables and other assets that the asset reads directly."""
    own_settings: tuple[str, ...] = ()
    """The settings that the asset reads directly, each as `section` or `section.name`."""
    unaffected_by: tuple[Relation | str | Column, ...] = ()
    """The parents' columns that the asset does not read, and the inputs and settings that affect
    only those columns.
    """
    version: str = ""
    """The version of model code outside Tailwatch. Changing it makes the stored days stale."""

    @property
    def name(self) -> str:
        """The name of the table, and of the asset."""
        return self.table.name

    @cached_property
    def parents(self) -> tuple["DailyAsset", ...]:
        """The assets that this asset reads directly."""
        return tuple(dep for dep in self.deps if isinstance(dep, DailyAsset))

    @cached_property
    def ancestors(self) -> frozenset[str]:
        """The names of all upstream assets."""
        return frozenset(name for each in self.parents for name in (each.name, *each.ancestors))

    @cached_property
    def inputs(self) -> tuple[Relation, ...]:
        """Every table, other than a daily result, that can affect this asset's rows."""
        direct = (dep for dep in self.deps if isinstance(dep, Relation))
        inherited = (table for parent in self.parents for table in parent.inputs)
        relevant = (table for table in inherited if table not in self.unaffected_by)
        return tuple(dict.fromkeys([*direct, *relevant]))

    @cached_property
    def settings(self) -> frozenset[str]:
        """Every setting that can affect this asset's rows."""
        inherited = {name for parent in self.parents for name in parent.settings}
        return frozenset(inherited.difference(self.unaffected_by).union(self.own_settings))


@dataclass(frozen=True, eq=False, kw_only=True)
class PooledAsset(DailyAsset):
    """An asset whose rows combine many issuers, such as those of a sector or the portfolio."""

    rows: PooledRows
    """Yields the rows. It runs in the run's process, and sends heavy work to the workers."""
    is_bulk: bool = False
    """Whether `rows` yields `ArrowTables`, which are stored unsorted and in the background.

    That is faster for a large table, but `rows` must then not read the table itself.
    """


@dataclass(frozen=True, eq=False, kw_only=True)
class IssuerAsset(DailyAsset):
    """A per-issuer asset: an issuer's rows depend only on its own input and the parent assets."""

    rows: IssuerRows
    """Computes the rows of a `Batch` on a worker.

    It yields columns with one value for each of the batch's `listed` rows, either once or once per
    method or scenario. The engine adds date and issuer_id.
    """
    look_back: Callable[[Parameters], int] | None = None
    """Returns the maximum number of returns in a window, if the asset reads prices."""
    arguments: Callable[["AssetContext"], Arguments] | None = None
    """Reads, once per run, whatever `rows` needs besides the batch."""
    cache_kind: str = ""
    """The `kind` under which the `cached_columns` are stored in the table `look_backs`."""
    cached_columns: tuple[str, ...] = ()
    """Extra columns that `rows` yields, to be cached between runs.

    Their values on a run's last day are stored by issuer, and the next run passes them to `rows` as
    `cached`. They may save work, but must not change any result.
    """


def pooled_asset(
    table: Relation,
    *,
    deps: tuple[Relation | DailyAsset, ...],
    settings: tuple[str, ...] = (),
    is_bulk: bool = False,
) -> Callable[[PooledRows], PooledAsset]:
    """Declare a function as the `PooledAsset` that fills `table`. Its package is its family."""

    def declare(rows: PooledRows) -> PooledAsset:
        return PooledAsset(
            table=table,
            family=_family(rows),
            deps=deps,
            own_settings=settings,
            rows=rows,
            is_bulk=is_bulk,
        )

    return declare


def issuer_asset(
    table: Relation,
    *,
    deps: tuple[Relation | DailyAsset, ...],
    settings: tuple[str, ...] = (),
    **options: Any,
) -> Callable[[IssuerRows], IssuerAsset]:
    """Declare a function as the `IssuerAsset` that fills `table`. `options` are further fields."""

    def declare(rows: IssuerRows) -> IssuerAsset:
        # The asset replaces the function under its name, so pickle must look in `<name>.rows`.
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
