"""Prints the summaries that `run`, `demo` and `diagnose` show when they finish."""

import datetime as dt
from collections.abc import Sequence

import duckdb

from orchestration.output.terminal import print_table, print_text, say
from orchestration.reporting.book import (
    describe_sources,
    describe_totals,
    position_cautions,
    what_is_not_held,
)
from orchestration.reporting.close_tables import describe_reviews
from warehouse.inputs.findings import listed
from warehouse.inputs.oddities import look_alikes, positions
from warehouse.read import summaries
from warehouse.read.book import BookReader
from warehouse.read.closes import latest_closes
from warehouse.read.input_findings import finding_warnings
from warehouse.registry import Relation
from warehouse.registry.results import EXPECTED_LOSSES

_WATCHLIST_ROWS_SHOWN = 10
_MAX_SUBJECTS_IN_DETAIL = 3


def describe_days(days: Sequence[dt.date]) -> str:
    """Format a single day, or the first and last of several days with their count."""
    several = f" to {days[-1]} ({len(days):,} trading days)"
    return f"{days[0]}{several if len(days) > 1 else ''}"


def print_run_summary(
    warehouse: duckdb.DuckDBPyConnection,
    tables: Sequence[Relation],
    first: dt.date,
    last: dt.date,
    currency: str = "",
) -> None:
    """Print each table's row counts by status, any input problems, and the portfolio's totals."""
    rows = []
    for table in tables:
        counts = summaries.rows_by_status(warehouse, table, (first, last))
        statuses = ", ".join(f"{status} {count:,}" for status, count in counts.items())
        rows.append((table.name, sum(counts.values()), statuses))
    if rows:
        print_table(("table", "rows", "by status"), rows)
    if rejected := summaries.rejected_by_table(warehouse):
        counted = ", ".join(f"{count:,} in {table}" for table, count in rejected)
        print(f"\nInput rows rejected: {counted}. The rejected_rows table gives the reasons.")
    if faults := summaries.faults_acted_on(warehouse, last):
        counted = ", ".join(f"{fault} {count:,}" for fault, count in faults)
        print(
            f"\nIssuers and indices with faulty input: {counted}. The data_quality table lists "
            "each fault."
        )
    if falls := summaries.split_like_falls(warehouse, last):
        print_text("")
        print_text(
            "These price falls of the past year look like splits, but are treated as real losses: "
            f"{listed(falls)}. If one is a split, add it to the splits table."
        )
    findings = finding_warnings(warehouse, currency)
    for warning in (*findings, *look_alikes(warehouse), *positions(warehouse)):
        say(warning)
    if findings:
        say("Run `tailwatch check` to see any settings that would resolve these findings.")
    if EXPECTED_LOSSES in tables:
        book = BookReader(warehouse, last)
        held = (
            [describe_totals(totals), describe_sources(book)] if (totals := book.totals()) else []
        )
        if sentences := [*held, *what_is_not_held(book)]:
            print_text("")
            print_text(f"The portfolio on {last}: {' '.join(sentences)}")
        for caution in position_cautions(book):
            print_text(caution)
    print_reviews(warehouse)


def print_reviews(warehouse: duckdb.DuckDBPyConnection) -> None:
    """Print which closed periods would change if they were recomputed from the current input."""
    for review in describe_reviews(latest_closes(warehouse)):
        print_text("")
        print_text(review)


def print_risks(warehouse: duckdb.DuckDBPyConnection, day: dt.date) -> None:
    """Print the top of the watchlist and each sector's alert. `day` is the latest stored day."""
    issuers = summaries.riskiest_issuers(warehouse)
    print(f"\nTop of the watchlist on {day} ({len(issuers)} issuers in all)\n")
    header = ("issuer", "name", "sector", "1-year PD", "rating", "20-day change", "why")
    print_table(header, issuers[:_WATCHLIST_ROWS_SHOWN])
    print(f"\nSector alerts on {day}\n")
    sectors = summaries.sector_alerts(warehouse, day)
    print_table(
        ("sector", "alert", "expected default rate", "usual rate", "index PD", "1% VaR", "issuers"),
        sectors,
    )


def print_diagnostics(warehouse: duckdb.DuckDBPyConnection, day: dt.date, run_id: str) -> None:
    """Print a run's bootstrap bands, with the number of failed tests for each subject.

    The individual tests are printed too if there are only a few subjects.
    """
    print(f"Zero-Price Probability on {day}, with its 95% bootstrap band\n")
    bands = summaries.bands_of_run(warehouse, run_id)
    header = (
        "kind",
        "subject",
        "pd",
        "from",
        "to",
        "replications",
        "status",
        "tests rejected at 5%",
    )
    print_table(header, bands)
    if len(bands) <= _MAX_SUBJECTS_IN_DETAIL:
        print()
        tests = summaries.tests_of_run(warehouse, run_id)
        print_table(("subject", "tested", "test", "statistic", "p-value", "status"), tests)
    print("\nThe results are stored in the tables zpp_bands, diagnostics and diagnostic_curves.")
