"""How a daily asset is declared. Its lineage and its staleness both follow from that."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from assets.engine.context import AssetContext
from warehouse.registry import Relation
from warehouse.write.results import Rows

Compute = Callable[[AssetContext], Iterable[Rows]]


@dataclass(frozen=True, eq=False)
class DailyAsset:
    """A result table, what it reads, and the function that gives its rows."""

    table: Relation
    rows: Compute
    family: str
    """The asset's group in Dagster."""
    deps: tuple["Relation | DailyAsset", ...]
    """The input tables and the other assets that it reads itself."""
    own_settings: tuple[str, ...] = ()
    """The settings that it reads itself, each as `section` or `section.name`."""
    unaffected_by: tuple[Relation | str, ...] = ()
    """The inputs and settings of its parents that change no column which it reads."""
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


def daily_asset(
    table: Relation,
    *,
    deps: tuple[Relation | DailyAsset, ...],
    settings: tuple[str, ...] = (),
    unaffected_by: tuple[Relation | str, ...] = (),
) -> Callable[[Compute], DailyAsset]:
    """Declare the function that fills `table` for some days. Its folder names its family."""

    def declare(rows: Compute) -> DailyAsset:
        family = rows.__module__.split(".")[-2]
        return DailyAsset(table, rows, family, deps, settings, unaffected_by)

    return declare
