"""Computes a run's tables stage by stage, and records the input versions of each day."""

import datetime as dt
import logging
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace

import duckdb

from assets.engine.context import AssetContext
from assets.engine.declaration import DailyAsset, IssuerAsset, PooledAsset
from assets.engine.home import OpenHome
from assets.engine.progress import Progress
from assets.engine.stages import Stage, invalidating_children, stages, write_stage
from assets.engine.staleness import StalenessTracker
from compute.blocks import Workers
from warehouse.read.inputs import Reader
from warehouse.write.results import record_days


@dataclass(frozen=True)
class Computation:
    """The work of computing `assets` on the sorted `days`.

    The draft's input must already be loaded and screened.
    """

    draft: duckdb.DuckDBPyConnection
    home: OpenHome
    staleness: StalenessTracker
    assets: Sequence[DailyAsset]
    """The assets to compute, with parents first."""
    days: list[dt.date]
    run_id: str
    only_stale: bool = False
    """Whether per-issuer tables may keep the rows of issuers whose input has not changed."""
    log: logging.Logger | None = None
    timings: dict[str, dict[str, float]] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(float))
    )
    """The elapsed, waiting and CPU seconds of each table."""

    def write(self, workers: Workers) -> Iterator[DailyAsset]:
        """Write the tables, and yield each asset as soon as its table can be checked."""
        read, calendar = Reader(self.draft), self.home.calendar
        contexts = [
            AssetContext(
                calendar.numbers(stretch), self.home, read, workers, Progress(""), self.staleness
            )
            for stretch in calendar.stretches(self.days, read.days_with_results())
        ]
        for stage in stages(self.assets):
            if isinstance(stage, PooledAsset):
                self._write(contexts, stage, stage.name)
                yield stage
                continue
            corrected, issuers = self.corrections()
            if corrected:
                self._write(contexts, corrected, f"changed issuers ({len(issuers):,})", issuers)
            if others := [asset for asset in stage if asset not in corrected]:
                self._write(contexts, others, "all issuers")
            yield from stage

    def corrections(self) -> tuple[list[IssuerAsset], set[str]]:
        """Return the assets that need only some issuers recomputed, and those issuers."""
        corrected: list[IssuerAsset] = []
        issuers: set[str] = set()
        for asset in self.assets if self.only_stale else ():
            by_day = self.staleness.issuers_to_redo(asset)
            parents = (each for each in asset.parents if isinstance(each, IssuerAsset))
            if (
                isinstance(asset, IssuerAsset)
                and by_day.keys() >= set(self.days)
                and all(each in corrected or each not in self.assets for each in parents)
            ):
                corrected.append(asset)
                issuers.update(*{by_day[day] for day in self.days})
        return corrected, issuers

    def _write(
        self,
        contexts: list[AssetContext],
        stage: Stage,
        title: str,
        issuers: Collection[str] | None = None,
    ) -> None:
        members: Sequence[DailyAsset] = [stage] if isinstance(stage, PooledAsset) else stage
        # A per-issuer table may be recomputed for only some issuers. Whether that is enough depends
        # on the new rows of its pooled parents, so it cannot count as recomputed yet.
        undecided = self.only_stale and isinstance(stage, PooledAsset)
        redone = [each for each in self.assets if not (undecided and isinstance(each, IssuerAsset))]
        for context in contexts:
            with Progress(title, self.log) as progress, ExitStack() as marks:
                for asset in members:
                    marks.enter_context(invalidating_children(self.draft, context, asset, redone))
                spent = write_stage(self.draft, replace(context, progress=progress), stage, issuers)
            days = self.home.calendar.dates[context.days].tolist()
            for asset in members:
                versions = self.staleness.input_versions(asset, days)
                record_days(self.draft, asset.table, self.run_id, versions)
                # Tables computed together split the elapsed time in proportion to worker CPU time.
                total, timings = sum(spent.values()), self.timings[asset.name]
                share = spent[asset.name] / total if total else 1 / len(members)
                timings["run seconds"] += share * progress.seconds
                timings["run seconds waiting for workers"] += share * progress.waited_seconds
                timings["run CPU seconds on workers"] += spent[asset.name]
            self.staleness.forget_stored_days()
