"""What `tailwatch close` prints."""

import datetime as dt
import json
import math
from collections.abc import Mapping

import duckdb
import numpy as np
import pandas as pd

from compute.arrays import Columns
from orchestration.output.sheets import Field
from orchestration.output.terminal import plain, print_table, print_text
from orchestration.reporting import close_tables
from orchestration.reporting.close_tables import Table, describe_close, describe_reviews
from warehouse.read.closes import CloseReader, all_versions, latest_closes
from warehouse.registry import closes
from warehouse.store.execution import Record

_INTERNAL = ("settings", "made_from")


def print_close(read: CloseReader, is_dry_run: bool, as_json: bool) -> None:
    """The totals, the movement of the allowance, and whatever should be checked."""
    about = {name: value for name, value in read.about().items() if name not in _INTERNAL}
    stages, sources = close_tables.by_stage(read), close_tables.by_source(read)
    if as_json:
        parts = {
            "dry_run": is_dry_run,
            "by_stage": stages.rows,
            "by_source": sources.rows,
            "movements": read.rows_of(closes.CLOSED_MOVEMENT_VERSIONS),
            "sensitivities": read.rows_of(closes.CLOSED_SENSITIVITY_VERSIONS),
        }
        print(json.dumps(plain(about | parts), indent=1))
        return
    state = "would close" if is_dry_run else "is closed"
    print(f"{read.period_end} {state} with an allowance of {about['ecl']:,.2f}.")
    for line in describe_close(about, is_dry_run):
        print_text(line)
    if about["version"] > 1:
        before = CloseReader(read.connection, read.period_end, about["version"] - 1).about()["ecl"]
        print(
            f"Version {about['version'] - 1} had {before:,.2f}, so the difference is "
            f"{about['ecl'] - before:+,.2f}."
        )
    moved = [close_tables.movement(read, "allowance")] if about["previous_period_end"] else []
    for table in (stages, sources, *moved):
        _print(table)
    if not is_dry_run:
        print(
            f"\n`tailwatch export --date {read.period_end}` writes the workbook with all "
            "disclosures."
        )


def _print(table: Table) -> None:
    def cell(row: Record, key: str, kind: str) -> str:
        value = row.get(key) or 0
        return (
            str(value) if kind == "text" else format(value, ",.0f" if kind == "count" else "z,.2f")
        )

    print(f"\n{table.title}\n")
    rows = [*table.rows, *filter(None, [table.total])]
    cells = [[cell(row, each.key, each.kind) for each in table.fields] for row in rows]
    print_table([each.title for each in table.fields], cells, amounts_from=1)


def print_closes(warehouse: duckdb.DuckDBPyConnection, as_json: bool) -> None:
    """Every version of every close."""
    versions = [
        {k: v for k, v in one.items() if k not in _INTERNAL} for one in all_versions(warehouse)
    ]
    if as_json:
        print(json.dumps(plain(versions), indent=1))
        return
    if not versions:
        print("No period has been closed yet.")
        return
    print_table(
        (
            "period end",
            "version",
            "allowance",
            "closed at (UTC)",
            "by",
            "restated because",
            "accepted because",
        ),
        [
            (
                *(one["period_end"], one["version"], f"{one['ecl']:,.2f}"),
                f"{one['closed_at']:%Y-%m-%d %H:%M}",
                *(
                    one[name] or ""
                    for name in ("closed_by", "restated_because", "accepted_because")
                ),
            )
            for one in versions
        ],
    )
    for line in describe_reviews(latest_closes(warehouse)):
        print_text(line)


def print_comparison(
    period_end: dt.date, rows: Mapping[str, Columns], stale_causes: list[str], as_json: bool
) -> None:
    """The allowance under both sets of rules, by the stage that each gives a position."""
    both = pd.DataFrame(
        {
            f"{name}_{rules}": np.nan_to_num(own[name].astype(float))
            for rules, own in rows.items()
            for name in ("stage", "exposure", "ecl")
        }
    )
    amounts = ("exposure_full", "ecl_basic", "ecl_full")
    groups: list[Record] = [
        {
            "stage_basic": int(own["stage_basic"].iloc[0]) or None,
            "stage_full": int(own["stage_full"].iloc[0]) or None,
        }
        | {"positions": len(own), **{name: math.fsum(own[name]) for name in amounts}}
        for _, own in both.groupby(["stage_basic", "stage_full"])
    ]
    if as_json:
        print(
            json.dumps(
                {"period_end": str(period_end), "stale": stale_causes, "stages": groups}, indent=1
            )
        )
        return
    for row in groups:
        names = (f"stage {n}" if (n := row[f"stage_{rules}"]) else "not covered" for rules in rows)
        row["title"] = " to ".join(names).capitalize()
    fields = (
        Field("positions", "Positions", "count"),
        *(Field("exposure_full", "Exposure"), Field("ecl_basic", "Allowance, basic rules")),
        Field("ecl_full", "Allowance, full rules"),
    )
    print(f"The allowance on {period_end} under both sets of rules. Nothing was stored.")
    if stale_causes:
        print(f"The day is stale, because of changes to: {', '.join(stale_causes)}.")
    _print(close_tables.summed("By change of stage", "Basic rules to full rules", fields, groups))
    print('\nTo choose, set rules = "full" or "basic" under [expected_losses] in tailwatch.toml.')
