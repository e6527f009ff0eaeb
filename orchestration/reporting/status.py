"""`tailwatch status`: reports which days are stored, missing or stale."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

import duckdb

from assets.closing.periods import Period
from assets.closing.reviews import changed_input
from assets.engine.catalog import daily_assets
from assets.engine.home import OpenHome
from assets.engine.loading import staleness_of_loaded_input
from compute.blocks import CallingThread
from orchestration.automation.deadlines import timeliness
from orchestration.instance.config import open_instance
from orchestration.instance.reconcile import reconcile_if_idle
from orchestration.output.terminal import print_table, print_text
from orchestration.reporting.close_tables import describe_reviews
from orchestration.resources import home_namespace, open_home
from orchestration.runs.planning import describe_span
from orchestration.settings import Settings, load_settings
from warehouse.calendar import Calendar
from warehouse.errors import UserError
from warehouse.read import summaries
from warehouse.read.calendar_ends import ending_calendars
from warehouse.read.closes import latest_closes
from warehouse.read.feed import WITHOUT_PRICES, feed_faults, is_without_prices
from warehouse.read.input_findings import find_book_stop
from warehouse.read.inputs import Reader
from warehouse.read.validation import days_by_earlier_models
from warehouse.registry import Relation
from warehouse.registry.results import HEADLINE_PDS
from warehouse.store.preview import preview
from warehouse.store.schema import declared_tables
from warehouse.store.snapshots import Store
from warehouse.write.outbox import Channel, undelivered_alerts
from warehouse.write.provenance import READ_AGAIN, unrecorded_files

Summary = dict[str, Any]

_SHOWN = 12
_ISSUERS_SHOWN = 8


def show_status(home: Path, as_json: bool) -> None:
    """Print the status. If the input cannot be read, print it anyway and then raise `UserError`."""
    if not home.exists():
        Store(home).read()
    settings = load_settings(home)
    opened = open_home(home, settings)
    with open_instance(home) as instance:
        reconcile_if_idle(home_namespace(home, settings), instance, opened.store)
    problem = None
    try:
        with preview(opened.store, opened.data, opened.calendar, opened.file_rules) as connection:
            summary = _summary(connection, opened)
    except UserError as error:
        problem = error
        with preview(opened.store, None, opened.calendar, opened.file_rules) as connection:
            summary = _summary(connection, opened)
    summary |= _deliveries(opened.store, settings)
    summary["input_error"] = str(problem) if problem else summary["input_error"]
    if as_json:
        print(json.dumps(summary, default=str, indent=2))
    else:
        _print(summary)
    if problem:
        raise UserError(
            f"{problem} Stale days were determined from the input that was last loaded."
        )
    if summary["input_error"]:
        raise UserError(summary["input_error"])


def _summary(connection: duckdb.DuckDBPyConnection, opened: OpenHome) -> Summary:
    read, calendar = Reader(connection), opened.calendar
    names = WITHOUT_PRICES if is_without_prices(connection) else daily_assets()
    stored = {name: set(read.stored_days(name)) for name in names}
    days = sorted(set().union(*stored.values()))
    priced = read.priced_span(calendar.today())
    ends = [*days[-1:], *(priced[1:] if priced else ())]
    expected = calendar.days(days[0], max(ends)) if days else []
    lacking = {day: [name for name in stored if day not in stored[name]] for day in expected}
    stop = find_book_stop(connection, opened.parameters.portfolio.currency)
    missing = {day: {"tables": names} for day, names in lacking.items() if names}
    return {
        "warehouse": opened.store.path,
        "input_folder": opened.data,
        "latest_price": priced and priced[1],
        "latest_run": summaries.latest_run(connection),
        "tables": [
            _coverage(connection, daily_assets()[name].table, table_days)
            for name, table_days in stored.items()
        ],
        "gaps": _ranges(calendar, {d: v for d, v in missing.items() if d <= days[-1]}),
        "not_yet_run": _ranges(calendar, {d: v for d, v in missing.items() if d > days[-1]}),
        "changed_files": {
            name: change
            for name, change in unrecorded_files(connection).items()
            if change != READ_AGAIN
        },
        "stale": _ranges(calendar, _stale(connection, opened)),
        "earlier_model": _earlier_model(connection),
        "not_installed": sorted(declared_tables(connection).keys() - daily_assets().keys()),
        "book_stop": str(stop) if stop else None,
        "input_error": stop.unreadable_file() if stop else None,
        "closes": _closes(connection, opened),
        "warning": opened.parameters.warning,
        "calendar_warnings": ending_calendars(connection, calendar, max(ends)) if ends else [],
    }


def _closes(connection: duckdb.DuckDBPyConnection, opened: OpenHome) -> Summary:
    """Return the closed periods, and a message for each whose input has changed since its close."""
    closes = latest_closes(connection)
    staleness = staleness_of_loaded_input(connection, opened)
    for close in closes:
        period = Period(connection, opened, staleness, CallingThread(), close["period_end"])
        if close["reviewed"] != json.dumps(period.made_from()):
            close |= {"changed": ", ".join(changed_input(period, close)), "difference": None}
    days = [close["period_end"] for close in closes]
    return {"period_ends": days, "changed": list(describe_reviews(closes))}


def _deliveries(store: Store, settings: Settings) -> Summary:
    """Return whether the last trading day is published, and the counts of undelivered alerts."""
    found, days = timeliness(store, settings), settings.retention.alert_days
    with store.read() as warehouse:
        unsent = [undelivered_alerts(warehouse, store.home, each, days) for each in Channel]
    return {
        "due": found.due,
        "late": found.is_late,
        "timeliness": str(found),
        "alerts_pending": len({alert["alert_id"] for pending, _ in unsent for alert in pending}),
        "alerts_expired": max(expired for _, expired in unsent),
    }


def _coverage(
    connection: duckdb.DuckDBPyConnection, table: Relation, days: set[dt.date]
) -> Summary:
    rows = summaries.rows_by_status(connection, table) if days else {}
    first, last = min(days, default=None), max(days, default=None)
    return {"table": table.name, "days": len(days), "first": first, "last": last, "rows": rows}


def _stale(connection: duckdb.DuckDBPyConnection, opened: OpenHome) -> dict[dt.date, Summary]:
    staleness = staleness_of_loaded_input(connection, opened)
    found: dict[dt.date, Summary] = defaultdict(
        lambda: {"tables": [], "causes": [], "issuers": frozenset()}
    )
    for asset in daily_assets().values():
        for day, causes in staleness.stale_reasons(asset).items():
            if causes:
                found[day]["tables"].append(asset.table.name)
                found[day]["causes"] = sorted({*found[day]["causes"], *causes})
        for day, issuers in staleness.changed_issuers(asset).items():
            found[day]["issuers"] |= issuers
    in_order = cache(sorted)
    for facts in found.values():
        facts["issuers"] = in_order(facts["issuers"])
    for day in feed_faults(connection, list(found), opened.min_share):
        found[day]["causes"].append("the day's prices are gone")
    return found


def _earlier_model(connection: duckdb.DuckDBPyConnection) -> list[Summary]:
    """Return the ranges of stored days scored by an earlier headline model, by calibration."""
    earlier, found = days_by_earlier_models(connection), []
    for version, group in groupby(Reader(connection).stored_days(HEADLINE_PDS.name), earlier.get):
        if version is not None:
            days = list(group)
            span = {"first": days[0], "last": days[-1], "days": len(days)}
            found.append(span | {"calibration": version})
    return found


def _ranges(calendar: Calendar, days: dict[dt.date, Summary]) -> list[Summary]:
    """Merge consecutive trading days that have identical details into ranges."""
    ranges = []
    for stretch in calendar.stretches(sorted(days)):
        for facts, group in groupby(stretch, key=days.__getitem__):
            group_days = list(group)
            ranges.append(
                {"first": group_days[0], "last": group_days[-1], "days": len(group_days)} | facts
            )
    return ranges


def _print(summary: Summary) -> None:
    print_text(f"Warehouse   {summary['warehouse']}")
    prices = f"with prices to {latest}" if (latest := summary["latest_price"]) else "without prices"
    print_text(f"Input       {summary['input_folder']}, {prices}")
    if run := summary["latest_run"]:
        print(
            f"Latest run  {run['at']:%Y-%m-%d %H:%M} UTC, started by {run['started_by']}, "
            f"Tailwatch {run['code_version']}"
        )
    print(f"Deadline    {summary['timeliness']}")
    for warning in filter(None, (summary["warning"], *summary["calendar_warnings"])):
        print(f"Warning     {warning}")
    print()
    print_table(
        ("table", "days", "first", "last", "rows by status"),
        [
            (
                *(table[name] or "" for name in ("table", "days", "first", "last")),
                ", ".join(f"{status} {count:,}" for status, count in table["rows"].items()),
            )
            for table in summary["tables"]
        ],
    )
    if names := summary["not_installed"]:
        print(
            "\nThese tables are kept but not updated, because their models are not installed: "
            f"{', '.join(names)}"
        )
    _print_ranges("Gaps", summary["gaps"])
    if summary["not_yet_run"]:
        _print_ranges("Days that have prices but have not been run", summary["not_yet_run"])
    if files := summary["changed_files"]:
        print("\nFiles that have changed since the latest run:")
        _print_first_lines([f"{name} ({change})" for name, change in files.items()])
    _print_ranges("Stale days", summary["stale"])
    if summary["stale"]:
        print("Run `tailwatch run --stale` to recompute them.")
    if closed := summary["closes"]["period_ends"]:
        print(f"\nClosed periods: {len(closed):,}. The latest ends on {closed[-1]}.")
        for line in summary["closes"]["changed"]:
            print_text(line)
    if summary["book_stop"]:
        for line in ("", *summary["book_stop"].split("\n")):
            print_text(line)
    if earlier := summary["earlier_model"]:
        print(f"\nDays scored by an earlier headline model: {sum(e['days'] for e in earlier):,}")
        _print_first_lines(
            [
                f"{describe_span(e['first'], e['last'])}, calibration {e['calibration']}"
                for e in earlier
            ]
        )
        print(
            "These days keep their PDs. To rescore them, run `tailwatch run --from DAY --to DAY "
            "--force`.\n"
            "A calibration of your own stays in use until you retire it or calibrate again."
        )
    if summary["alerts_pending"]:
        print(f"\nAlerts waiting to be sent: {summary['alerts_pending']:,}")
    if summary["alerts_expired"]:
        print(f"\nAlerts that expired undelivered: {summary['alerts_expired']:,}")


def _print_ranges(title: str, ranges: Sequence[Summary]) -> None:
    total = sum(each["days"] for each in ranges)
    print(f"\n{title}: " + (f"{total:,}" if total else "none"))
    lines = []
    for each in ranges:
        tables = _describe_tables(each["tables"])
        causes = f"; changed: {', '.join(each['causes'])}" if "causes" in each else ""
        lines.append(f"{describe_span(each['first'], each['last'])} in {tables}{causes}")
        if issuers := each.get("issuers"):
            more = len(issuers) - _ISSUERS_SHOWN
            lines[-1] += f"; issuers whose input changed: {', '.join(issuers[:_ISSUERS_SHOWN])}"
            lines[-1] += f" and {more:,} more" if more > 0 else ""
    _print_first_lines(lines)


def _describe_tables(names: Sequence[str]) -> str:
    others = [name for name in daily_assets() if name not in names]
    if len(others) >= len(names):
        return ", ".join(names)
    return f"all tables except {', '.join(others)}" if others else "all tables"


def _print_first_lines(lines: Sequence[str]) -> None:
    for line in lines[:_SHOWN]:
        print_text(f"  {line}")
    if len(lines) > _SHOWN:
        print(f"  and {len(lines) - _SHOWN:,} more. --format json lists them all.")
