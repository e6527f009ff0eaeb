"""The bootstrap bands and statistical tests of some issuers and sectors on one day."""

import datetime as dt
import logging
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from assets.early_warning.sector_indices import index_rules, sector_indices
from assets.engine.config import DiagnosticsConfig
from assets.engine.context import AssetContext, named_statuses
from assets.engine.parameters import Parameters
from assets.issuers.history import issuer_windows
from assets.structural.qgaussian_fits import structural_windows
from compute.arrays import Columns
from compute.diagnostics import Effort, study
from compute.windows import Windows
from warehouse.errors import UserError
from warehouse.read.inputs import Reader
from warehouse.read.naming import suggestions
from warehouse.write.studies import Study

_Subject = tuple[str, str]
_Tables = tuple[Columns, ...]


def subjects(read: Reader, day: dt.date, focus: DiagnosticsConfig, parameters: Parameters) -> int:
    """How many issuers and sectors `diagnose` will study."""
    listed = min(len(read.results.watchlist(day)), parameters.diagnostics.max_watchlist)
    return len(focus.issuers) + len(focus.sectors) or listed + read.results.sector_count(day)


def diagnose(
    context: AssetContext, focus: DiagnosticsConfig, log: logging.Logger
) -> Iterator[Study]:
    """Study each subject on the run's one day, as a task of its own."""
    settings = context.parameters
    effort = Effort(settings.diagnostics.replications, settings.zpp.paths, settings.zpp.seed)
    blocks: list[tuple[_Subject, Callable[[], _Tables] | _Tables]] = [
        (subject, partial(study, for_zpp, for_returns, effort))
        for subject, for_zpp, for_returns in (
            *_sectors(context, focus),
            *_issuers(context, focus, log),
        )
    ]
    context.progress.expect(len(blocks))
    for (kind, subject), tables in context.gather(blocks):
        keys = {"date": context.span[0], "kind": kind, "subject": subject}
        yield tuple(
            {
                name: np.full(len(next(iter(rows.values()))), key, object)
                for name, key in keys.items()
            }
            | named_statuses(rows)
            for rows in tables
        )
        context.progress.advance(1)


def _issuers(
    context: AssetContext, focus: DiagnosticsConfig, log: logging.Logger
) -> Iterator[tuple[_Subject, Windows, Windows]]:
    ids, most = focus.issuers, context.parameters.diagnostics.max_watchlist
    _require("issuer", ids, list(context.read.listed(*context.span)["issuer_id"]), context)
    if not (focus.issuers or focus.sectors):
        ids = context.read.results.watchlist(context.span[0])
        if len(ids) > most:
            log.warning(
                f"Diagnosing the {most:,} riskiest of the watchlist's {len(ids):,} issuers."
            )
        ids = ids[:most]
    structural = each_window(structural_windows(context, only=ids))
    for issuer, for_zpp in each_window(
        issuer_windows(context, context.parameters.zpp_rule, only=ids)
    ).items():
        yield ("issuer", issuer), for_zpp, structural[issuer]


def each_window(batches: Iterator[tuple[Columns, Windows]]) -> dict[str, Windows]:
    """By issuer, for a run of one day."""
    return {
        keys["issuer_id"][rows.start]: window
        for keys, windows in batches
        for rows, window in windows.split(1)
    }


def _sectors(
    context: AssetContext, focus: DiagnosticsConfig
) -> Iterator[tuple[_Subject, Windows, Windows]]:
    if focus.issuers and not focus.sectors:
        return
    members = context.read.results.member_pds(*context.span, context.calendar.name)
    indices = {index.sector: index for index in sector_indices(context, members) if index.days.size}
    _require("sector", focus.sectors, list(indices), context)
    for sector in dict.fromkeys(focus.sectors or indices):
        for_zpp, for_returns = (
            indices[sector].windows(context.days, rule) for rule in index_rules(context)
        )
        yield ("sector", sector), for_zpp, for_returns


def _require(kind: str, names: list[str], known: list[str], context: AssetContext) -> None:
    for name in sorted(set(names) - set(known)):
        hint = suggestions(name, dict.fromkeys(known))
        raise UserError(f"No {kind} {name!r} is listed on {context.span[0]}.{hint}")
