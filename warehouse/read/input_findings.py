"""Reads the findings about input files, and formats them for the commands and the report."""

import datetime as dt
from dataclasses import dataclass

import duckdb

from warehouse.inputs.findings import SETTLED_BY, Kind, merged_toml
from warehouse.registry.inputs import EXCHANGE_RATES
from warehouse.store.execution import Record, records

_SHOWN = 10
_ORDER = "ORDER BY NOT stops_book, table_name, file, line, detail"
# A finding about exchange rates cannot affect a portfolio that is all in one currency.
_STOPS = """
    stops_book AND (table_name = 'portfolio' OR (
        SELECT count(DISTINCT currency) > 1 FROM (
            SELECT currency FROM positions UNION ALL SELECT nullif($currency, '')
        )
    ))
"""
_FILES_OF_ISSUER = """
    SELECT file FROM prices WHERE issuer_id = $id
    UNION SELECT file FROM fundamentals WHERE issuer_id = $id
    UNION SELECT file FROM overridden.fundamentals WHERE issuer_id = $id
    UNION SELECT file FROM positions WHERE issuer_id = $id
        OR issuer_id IN (SELECT given_id FROM position_links WHERE issuer_id = $id)
"""


@dataclass(frozen=True)
class BookStop:
    """The findings that prevent the portfolio's tables from being computed."""

    findings: list[Record]

    def affects(self, day: dt.date) -> bool:
        """Return whether any of the findings can affect `day`."""
        return any((each["since"] or day) <= day for each in self.findings)

    def unreadable_file(self) -> str | None:
        """Return why a portfolio file cannot be read at all, or None if all are readable."""
        found = (each for each in self.findings if each["kind"] == Kind.UNREADABLE_FILE)
        return next(map(describe_finding, found), None)

    def __str__(self) -> str:
        lines = [
            "The portfolio's tables are not computed until the following is settled.",
            *(describe_finding(each) for each in self.findings[:_SHOWN]),
        ]
        if more := len(self.findings[_SHOWN:]):
            lines.append(f"The table input_findings has {more:,} more.")
        if settings := declarations_of(self.findings[:_SHOWN]):
            lines += [SETTLED_BY, "", settings]
        return "\n".join(lines)


def input_findings(connection: duckdb.DuckDBPyConnection, currency: str) -> list[Record]:
    """Return all findings. `currency` is the reporting currency, which can affect `stops_book`."""
    query = f"FROM (SELECT * REPLACE ({_STOPS} AS stops_book) FROM input_findings) {_ORDER}"
    return records(connection, query, currency=currency)


def find_book_stop(connection: duckdb.DuckDBPyConnection, currency: str) -> BookStop | None:
    """Return the findings that block the portfolio's tables, or None if there are none."""
    stopping = [each for each in input_findings(connection, currency) if each["stops_book"]]
    return BookStop(stopping) if stopping else None


def finding_warnings(
    connection: duckdb.DuckDBPyConnection, currency: str, issuer: str | None = None
) -> list[str]:
    """Return the non-blocking findings as warnings.

    With `issuer`, only the findings that may concern that issuer are returned.
    """
    found = [each for each in input_findings(connection, currency) if not each["stops_book"]]
    if issuer is not None and found:
        files = {row["file"] for row in records(connection, _FILES_OF_ISSUER, id=issuer)}
        found = [
            each
            for each in found
            if each["file"] in files or each["table_name"] == EXCHANGE_RATES.name
        ]
    # A folder may have a file for each issuer, all with the same finding.
    by_detail: dict[str, list[Record]] = {}
    for each in found:
        by_detail.setdefault(each["detail"], []).append(each)
    messages = [
        f"Warning: {describe_finding(first, len(others))}" for first, *others in by_detail.values()
    ]
    if more := len(messages[_SHOWN:]):
        messages[_SHOWN:] = [f"Warning: the table input_findings has {more:,} more findings."]
    return messages


def describe_finding(finding: Record, other_files: int = 0) -> str:
    """Format one row of `input_findings`, with its file and line."""
    file, detail = finding["file"], str(finding["detail"])
    if detail.startswith(file):
        return detail
    if other_files:
        return f"{file} and {other_files:,} more: {detail}"
    return f"{file}, line {finding['line']}: {detail}" if finding["line"] else f"{file}: {detail}"


def declarations_of(findings: list[Record]) -> str:
    """Return the settings that would resolve `findings`, as TOML."""
    return merged_toml(filter(None, (each["declaration"] for each in findings)))
