"""Checks the loaded portfolio as a whole.

Each file is reconciled with its control totals, and the files are compared with one another.
"""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Mapping

import duckdb

from warehouse.inputs.book.extracts import DECLARED, TITLE, one_date
from warehouse.inputs.book.parsed_book import Control
from warehouse.inputs.conventions import UNDATED, is_imported
from warehouse.inputs.dates import DateStyle
from warehouse.inputs.dates import readings as date_readings
from warehouse.inputs.declarations import Reading
from warehouse.inputs.findings import Finding, Kind, listed, store_findings
from warehouse.registry.portfolio import PORTFOLIO
from warehouse.store.schema import OVERRIDDEN

_Found = Iterator[tuple[str, Finding]]
_UNACCOUNTED = f"""
    SELECT file, row_count, amount, coalesce(named, 0), coalesce(total, 0), since
    FROM control_totals LEFT JOIN (
        SELECT file, count(*) AS named, fsum(face_value) AS total, fsum(abs(face_value)) AS size,
            min(as_of_date) AS since
        FROM (
            SELECT file, face_value, as_of_date FROM portfolio
            UNION ALL SELECT file, face_value, as_of_date FROM {OVERRIDDEN}.portfolio
            UNION ALL SELECT file, face_value, as_of_date FROM rejected_positions
            UNION ALL SELECT file, amount, NULL FROM skipped_rows
        ) GROUP BY file
    ) USING (file)
    WHERE row_count <> coalesce(named, 0)
        OR abs(amount - coalesce(total, 0)) > 0.005 + 1e-12 * coalesce(size, 0)
    ORDER BY file
"""
_OVERLAPS = f"""
    WITH held AS (
        SELECT DISTINCT file, as_of_date, position_id IS NOT NULL AS has_id,
            hash(book, issuer_id, position_id, if(position_id IS NULL, maturity_date, NULL)) AS key
        FROM (FROM portfolio UNION ALL FROM {OVERRIDDEN}.portfolio) WHERE file IN $files
    ),
    sizes AS (SELECT file, as_of_date, count(*) AS size FROM held GROUP BY ALL)
    SELECT earlier, later, as_of_date, has_id, shared, one.size, other.size FROM (
        SELECT one.file AS earlier, other.file AS later, one.as_of_date, count(*) AS shared,
            bool_and(one.has_id) AS has_id
        FROM held AS one JOIN held AS other ON one.key = other.key AND one.file < other.file
            AND one.as_of_date IS NOT DISTINCT FROM other.as_of_date
        GROUP BY ALL
    ) AS pairs
    JOIN (SELECT file, as_of_date AS day, size FROM sizes) AS one
        ON one.file = earlier AND one.day IS NOT DISTINCT FROM as_of_date
    JOIN (SELECT file, as_of_date AS day, size FROM sizes) AS other
        ON other.file = later AND other.day IS NOT DISTINCT FROM as_of_date
    ORDER BY ALL
"""


def store_controls(connection: duckdb.DuckDBPyConnection, controls: Mapping[str, Control]) -> None:
    """Store the control totals and the skipped rows of newly parsed files."""
    for file, one in controls.items():
        totals = [file, one.row_count, one.amount, one.stated_total]
        connection.execute("INSERT INTO control_totals VALUES (?, ?, ?, ?)", totals)
        if one.skipped:
            connection.execute(
                f"INSERT INTO skipped_rows SELECT ?{', unnest(?)' * len(one.skipped[0])}",
                [file, *map(list, zip(*one.skipped, strict=True))],
            )


def check_portfolio(connection: duckdb.DuckDBPyConnection) -> None:
    """Recompute and store the findings that concern the whole portfolio."""
    query = "SELECT file, reading FROM input_files WHERE table_name = ? ORDER BY file"
    stored = connection.execute(query, [PORTFOLIO.name]).fetchall()
    readings = {file: Reading.from_json(text) for file, text in stored if not is_imported(file)}
    found = list(_unaccounted(connection))
    if len(stored) > 1:
        query = f"""
            SELECT file, as_of_date FROM positions
            UNION SELECT file, as_of_date FROM {OVERRIDDEN}.portfolio ORDER BY ALL
        """
        days = connection.execute(query).fetchall()
        found += list(_undated_files(readings, days)) or _overlapping_files(
            connection, readings, days
        )
        found += _unrelated_extracts(connection, readings, days)
    store_findings(connection, PORTFOLIO.name, found, [Kind.RECONCILIATION, Kind.EXTRACTS])


def _unaccounted(connection: duckdb.DuckDBPyConnection) -> _Found:
    for file, rows, amount, named, total, since in connection.execute(_UNACCOUNTED).fetchall():
        detail = (
            f"The file does not reconcile. It has {rows:,} rows whose amounts add up to "
            f"{amount:,.2f}, but the positions and skipped rows are {named:,}, with {total:,.2f}."
        )
        yield file, Finding(Kind.RECONCILIATION, detail, stops_book=True, since=since)


def _suggested_day(reading: Reading) -> dt.date | str:
    """Return the as-of date to suggest for an undated file, or a placeholder if there is none.

    If the file names only a month, its last weekday is suggested, because an extract dated on a
    weekend takes effect only on Monday.
    """
    if (day := one_date(reading.date_hint)) is None:
        return "YYYY-MM-DD"
    is_month = not any(date_readings(reading.date_hint, DateStyle()))
    return day - dt.timedelta(days=max(day.weekday() - 4, 0) * is_month)


def _undated_files(readings: dict[str, Reading], days: list[tuple[str, dt.date | None]]) -> _Found:
    """Yield findings for undated files that need an as-of date.

    These are files that would be added together although they seem to describe different dates, and
    files that would be superseded by a file whose date comes only from its title.
    """
    undated = [file for file, day in days if day is None and file in readings]
    undated = [file for file in undated if readings[file].date_source != DECLARED]
    hinted = [file for file in undated if readings[file].date_hint]
    titled = [file for file, reading in readings.items() if reading.date_source == TITLE]
    if len({readings[file].date_hint for file in hinted}) > 1:
        for file in hinted:
            detail = (
                f"It has no as_of_date, but seems to be of {readings[file].date_hint!r}, and would "
                f"be added to files of other days, such as {next(f for f in hinted if f != file)}. "
                f'If the files are meant to add up, declare as_of_date = "{UNDATED}" for them.'
            )
            settings = {"as_of_date": _suggested_day(readings[file])}
            yield file, Finding(Kind.EXTRACTS, detail, None, settings, True)
    elif first := min((day for file, day in days if day and file in titled), default=None):
        for file in undated:
            detail = (
                f"It has no as_of_date, while the title of {titled[0]} has one. From {first} on, "
                "only the dated positions would count. Declare the day that this file describes."
            )
            settings = {"as_of_date": _suggested_day(readings[file])}
            yield file, Finding(Kind.EXTRACTS, detail, None, settings, True)


def _overlapping_files(
    connection: duckdb.DuckDBPyConnection,
    readings: dict[str, Reading],
    days: list[tuple[str, dt.date | None]],
) -> list[tuple[str, Finding]]:
    """Return findings for files with mostly the same positions and the same date or none."""
    counts = Counter(day for _, day in days)
    files = sorted({file for file, day in days if counts[day] > 1 and file in readings})
    found: dict[str, Finding] = {}
    pairs = connection.execute(_OVERLAPS, {"files": files}).fetchall() if files[1:] else []
    for earlier, later, day, has_ids, shared, earlier_size, later_size in pairs:
        is_declared = readings[later].date_source == DECLARED
        if has_ids and not day and not is_declared and earlier_size / 2 <= shared < earlier_size:
            detail = (
                f"It replaces {shared:,} of the {earlier_size:,} positions in {earlier}. If it is "
                "a later extract, the others have been repaid: declare the day of each file. If it "
                f'only corrects some positions, declare as_of_date = "{UNDATED}".'
            )
        elif (
            not has_ids
            and 2 * shared >= min(earlier_size, later_size)
            and _counts_twice(connection, earlier, later)
        ):
            detail = (
                f"It shares {shared:,} issuers and maturities with {earlier}, with other amounts, "
                "and the two would be added up. If they are extracts of different days, declare "
                "the day of each. If they are different books, declare a book for each."
            )
        else:
            continue
        settings = {"book": "ITS NAME"} if day else {"as_of_date": _suggested_day(readings[later])}
        found.setdefault(later, Finding(Kind.EXTRACTS, detail, None, settings, True, day))
    return list(found.items())


def _counts_twice(connection: duckdb.DuckDBPyConnection, earlier: str, later: str) -> bool:
    """Return whether both files contribute the same loan, with a different amount or coupon."""
    query = """
        SELECT book, issuer_id, maturity_date, as_of_date FROM portfolio WHERE file = ?
        INTERSECT SELECT book, issuer_id, maturity_date, as_of_date FROM portfolio WHERE file = ?
    """
    return bool(connection.execute(f"{query} LIMIT 1", [earlier, later]).fetchall())


def _unrelated_extracts(
    connection: duckdb.DuckDBPyConnection,
    readings: dict[str, Reading],
    days: list[tuple[str, dt.date | None]],
) -> _Found:
    """Yield a finding for each file that the next extract would replace without sharing a borrower.

    The check applies only if at least one of the files takes its date from a title.
    """
    dates = sorted({day for _, day in days if day})
    query = """
        SELECT issuer_id FROM positions WHERE file = ? AND as_of_date = ?
        INTERSECT SELECT issuer_id FROM positions WHERE as_of_date = ? LIMIT 1
    """
    titled = {file for file, reading in readings.items() if reading.date_source == TITLE}
    for file, day in days:
        if day and day < dates[-1] and file in readings:
            following = dates[dates.index(day) + 1]
            others = [other for other, other_day in days if other_day == following]
            if file in others or not titled & {file, *others}:
                continue
            if not connection.execute(query, [file, day, following]).fetchall():
                detail = (
                    f"It is as of {day}, and {listed(others)} as of {following} would replace it, "
                    "though they have no borrower in common. If they are parts of one portfolio, "
                    "declare the same day for them. If not, declare each one's own day."
                )
                settings = {"as_of_date": following}
                yield file, Finding(Kind.EXTRACTS, detail, None, settings, True, day)
