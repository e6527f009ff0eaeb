"""Bootstrap bands and statistical tests for selected issuers and sectors on one day."""

import datetime as dt
import logging
from collections.abc import Collection, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from assets.early_warning.members import member_figures
from assets.early_warning.sector_indices import index_rules, sector_indices
from assets.engine.config import DiagnosticsConfig
from assets.engine.context import AssetContext
from assets.engine.parameters import Parameters
from assets.engine.progress import Progress
from assets.issuers.reading import stored_batches
from assets.prices.zpp import zpp_windows
from assets.structural.qgaussian_fits import structural_windows
from compute.arrays import Columns
from compute.blocks import Block, Workers
from compute.diagnostics import Effort, study
from compute.status import named_statuses
from compute.windows import Windows
from warehouse.errors import UserError
from warehouse.read.naming import suggestions
from warehouse.write.studies import Study


class Case(NamedTuple):
    """One issuer or sector to diagnose, with its windows on that day."""

    kind: str
    subject: str
    for_zpp: Windows
    for_returns: Windows


def read_cases(context: AssetContext, focus: DiagnosticsConfig, log: logging.Logger) -> list[Case]:
    """Return the cases that `focus` names, or else those of the watchlist and every sector."""
    ids, most = focus.issuers, context.parameters.diagnostics.max_watchlist
    _require("issuer", ids, list(context.read.listed(*context.span)["issuer_id"]), context)
    if not (focus.issuers or focus.sectors):
        ids = context.read.results.watchlist(context.span[0])
        if len(ids) > most:
            log.warning(
                f"Diagnosing the {most:,} riskiest of the watchlist's {len(ids):,} issuers."
            )
        ids = ids[:most]
    return [*_sectors(context, focus), *issuer_cases(context, ids)]


def issuer_cases(context: AssetContext, ids: Collection[str]) -> Iterator[Case]:
    """Yield a case for each issuer in `ids` that is listed on the context's single day."""
    for batch in stored_batches(context, ids):
        windows = zpp_windows(batch).split(1), structural_windows(batch).split(1)
        for series, (_, for_zpp), (_, for_returns) in zip(
            batch.listed_days.series, *windows, strict=True
        ):
            yield Case("issuer", batch.ids[series], for_zpp, for_returns)


def diagnose(
    cases: list[Case], day: dt.date, settings: Parameters, workers: Workers, progress: Progress
) -> Iterator[Study]:
    """Diagnose each case in a separate task, without reading from the warehouse."""
    effort = Effort(settings.diagnostics.replications, settings.zpp.paths, settings.zpp.seed)
    blocks: Iterator[Block[Case, tuple[Columns, ...]]] = (
        (case, partial(study, case.for_zpp, case.for_returns, effort)) for case in cases
    )
    progress.expect(len(cases))
    for case, tables, _ in workers.run(blocks):
        keys = {"date": day, "kind": case.kind, "subject": case.subject}
        yield tuple(
            {
                name: np.full(len(next(iter(rows.values()))), key, object)
                for name, key in keys.items()
            }
            | named_statuses(rows)
            for rows in tables
        )
        progress.advance(1)


def _sectors(context: AssetContext, focus: DiagnosticsConfig) -> Iterator[Case]:
    if focus.issuers and not focus.sectors:
        return
    members = member_figures(context)
    indices = {index.sector: index for index in sector_indices(context, members) if index.days.size}
    _require("sector", focus.sectors, list(indices), context)
    for sector in dict.fromkeys(focus.sectors or indices):
        for_zpp, for_returns = (
            indices[sector].windows(context.days, rule) for rule in index_rules(context)
        )
        yield Case("sector", sector, for_zpp, for_returns)


def _require(kind: str, names: list[str], known: list[str], context: AssetContext) -> None:
    for name in sorted(set(names) - set(known)):
        hint = suggestions(name, dict.fromkeys(known))
        raise UserError(f"No {kind} {name!r} is listed on {context.span[0]}.{hint}")
