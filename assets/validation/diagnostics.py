"""The bootstrap bands and statistical tests of some issuers and sectors on one day."""

import logging
from collections.abc import Callable, Iterator
from functools import partial

import dagster as dg
import numpy as np
from pydantic import Field

from assets.early_warning.sector_indices import index_rules, sector_indices
from assets.early_warning.sector_warnings import sector_warnings
from assets.engine.context import Run, named_statuses
from assets.issuers.history import issuer_windows
from assets.prices.zpp import zpp
from assets.structural.qgaussian_fits import qgaussian_fits, structural_windows
from compute.arrays import Columns
from compute.diagnostics import Effort, study
from compute.windows import Windows
from warehouse.errors import UserError
from warehouse.read.naming import suggestions
from warehouse.write.studies import Study

SOURCES = (qgaussian_fits, zpp, sector_warnings)

_Subject = tuple[str, str]
_Tables = tuple[Columns, ...]


class Focus(dg.Config):
    """What to diagnose. Without issuers or sectors: the watchlist, and every sector."""

    day: str = Field(default="", description="YYYY-MM-DD. Default: the run's last, or the latest.")
    issuers: list[str] = Field(default=[], description="Their ids.")
    sectors: list[str] = Field(default=[], description="Their names.")


def diagnose(run: Run, focus: Focus, log: logging.Logger) -> Iterator[Study]:
    """Study each subject on the run's one day, as a task of its own."""
    settings = run.parameters
    effort = Effort(settings.diagnostics.replications, settings.zpp.paths, settings.zpp.seed)
    blocks: list[tuple[_Subject, Callable[[], _Tables] | _Tables]] = [
        (subject, partial(study, for_zpp, for_returns, effort))
        for subject, for_zpp, for_returns in (*_sectors(run, focus), *_issuers(run, focus, log))
    ]
    run.progress.expect(len(blocks))
    for (kind, subject), tables in run.gather(blocks):
        keys = {"date": run.span[0], "kind": kind, "subject": subject}
        yield tuple(
            {
                name: np.full(len(next(iter(rows.values()))), key, object)
                for name, key in keys.items()
            }
            | named_statuses(rows)
            for rows in tables
        )
        run.progress.advance(1)


def _issuers(
    run: Run, focus: Focus, log: logging.Logger
) -> Iterator[tuple[_Subject, Windows, Windows]]:
    ids, most = focus.issuers, run.parameters.diagnostics.max_watchlist
    _require("issuer", ids, list(run.read.listed(*run.span)["issuer_id"]), run)
    if not (focus.issuers or focus.sectors):
        ids = run.read.results.watchlist(run.span[0])
        if len(ids) > most:
            log.warning(
                f"Diagnosing the {most:,} riskiest of the watchlist's {len(ids):,} issuers."
            )
        ids = ids[:most]
    structural = each_window(structural_windows(run, only=ids))
    for issuer, for_zpp in each_window(
        issuer_windows(run, run.parameters.zpp_rule, only=ids)
    ).items():
        yield ("issuer", issuer), for_zpp, structural[issuer]


def each_window(batches: Iterator[tuple[Columns, Windows]]) -> dict[str, Windows]:
    """By issuer, for a run of one day."""
    return {
        keys["issuer_id"][rows.start]: window
        for keys, windows in batches
        for rows, window in windows.split(1)
    }


def _sectors(run: Run, focus: Focus) -> Iterator[tuple[_Subject, Windows, Windows]]:
    if focus.issuers and not focus.sectors:
        return
    members = run.read.results.member_pds(*run.span)
    indices = {index.sector: index for index in sector_indices(run, members) if index.days.size}
    _require("sector", focus.sectors, list(indices), run)
    for sector in dict.fromkeys(focus.sectors or indices):
        for_zpp, for_returns = (
            indices[sector].windows(run.days, rule) for rule in index_rules(run)
        )
        yield ("sector", sector), for_zpp, for_returns


def _require(kind: str, names: list[str], known: list[str], run: Run) -> None:
    for name in sorted(set(names) - set(known)):
        hint = suggestions(name, dict.fromkeys(known))
        raise UserError(f"No {kind} {name!r} is listed on {run.span[0]}.{hint}")
