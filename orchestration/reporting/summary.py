"""What the commands print about the warehouse when they finish."""

import datetime as dt
from collections.abc import Sequence

import duckdb

from orchestration.output.terminal import print_table, say
from warehouse.inputs.oddities import look_alikes

_RISKIEST = 10
_IN_FULL = 3


def describe_days(days: Sequence[dt.date]) -> str:
    """The one day, or the ends and the count of several."""
    several = f" to {days[-1]} ({len(days):,} trading days)"
    return f"{days[0]}{several if len(days) > 1 else ''}"


def print_run_summary(
    warehouse: duckdb.DuckDBPyConnection, tables: Sequence[str], first: dt.date, last: dt.date
) -> None:
    """Rows by status in each table over the days run, and what was wrong with the input."""
    rows = []
    for table in tables:
        counts = warehouse.execute(
            f"SELECT status, count(*) FROM {table} WHERE date BETWEEN ? AND ? "
            "GROUP BY 1 ORDER BY 2 DESC, 1",
            [first, last],
        ).fetchall()
        statuses = ", ".join(f"{status} {count:,}" for status, count in counts)
        rows.append((table, sum(count for _, count in counts), statuses))
    if rows:
        print_table(("table", "rows", "by status"), rows)
    rejected = warehouse.execute(
        "SELECT table_name, count(*) FROM rejected_rows GROUP BY 1 ORDER BY 1"
    ).fetchall()
    if rejected:
        listed = ", ".join(f"{count:,} in {table}" for table, count in rejected)
        print(f"\nInput rows rejected: {listed}. The table rejected_rows says why.")
    faults = warehouse.execute(
        """
        SELECT fault, count(DISTINCT (issuer_id, index_id)) FROM data_quality
        WHERE date <= ? AND action NOT IN ('noted', 'price_restored') AND fault <> 'large_move'
        GROUP BY 1 ORDER BY 2 DESC, 1
        """,
        [last],
    ).fetchall()
    if faults:
        listed = ", ".join(f"{fault} {count:,}" for fault, count in faults)
        print(
            f"\nIssuers and indices with faulty input: {listed}. The table data_quality has each."
        )
    for warning in look_alikes(warehouse):
        say(warning)


def print_risks(warehouse: duckdb.DuckDBPyConnection) -> None:
    """The top of the watchlist and every sector's alert, on the latest day."""
    ((day, listed),) = warehouse.execute(
        "SELECT max(date), (SELECT count(*) FROM watchlist) FROM sector_warnings"
    ).fetchall()
    print(f"\nRiskiest issuers on {day} ({listed} are on the watchlist)\n")
    issuers = warehouse.execute(
        """
        SELECT issuer_id, name, sector, printf('%5.1f%%', 100 * pd), rating,
            coalesce(printf('%+5.1f', 100 * pd_change), ''), reason
        FROM watchlist ORDER BY pd DESC LIMIT ?
        """,
        [_RISKIEST],
    ).fetchall()
    print_table(("issuer", "name", "sector", "1-year PD", "rating", "20 days", "why"), issuers)
    print(f"\nSector alerts on {day}\n")
    sectors = warehouse.execute(
        """
        SELECT sector, coalesce(alert, status), printf('%5.1f%%', 100 * index_pd),
            printf('%5.2f%%', 100 * median_pd), printf('%5.1f%%', 100 * var_1pct), issuers
        FROM sector_warnings WHERE date = ? ORDER BY index_pd DESC, sector
        """,
        [day],
    ).fetchall()
    print_table(("sector", "alert", "index PD", "median PD", "1% VaR", "issuers"), sectors)


def print_diagnostics(warehouse: duckdb.DuckDBPyConnection, day: dt.date, run_id: str) -> None:
    """The bands that a run has made, and their tests: in full for a few subjects, else counted."""
    print(f"Zero-Price Probability on {day}, with its 95% bootstrap band\n")
    bands = warehouse.execute(
        """
        SELECT kind, subject, pd, pd_lower, pd_upper, replications, status,
            (SELECT count(*) FILTER (p_value < 0.05) || ' of ' || count(p_value) FROM diagnostics
            WHERE (date, kind, subject) = (band.date, band.kind, band.subject)
                AND tested IN ('qgaussian', 'residuals', 'squared_residuals'))
        FROM zpp_bands AS band JOIN diagnosed USING (date, kind, subject)
        WHERE run_id = ? ORDER BY kind, pd DESC, subject
        """,
        [run_id],
    ).fetchall()
    header = ("kind", "subject", "pd", "from", "to", "replications", "status", "misfits at 5%")
    print_table(header, bands)
    if len(bands) <= _IN_FULL:
        print()
        tests = warehouse.execute(
            """
            SELECT subject, tested, test, statistic, p_value, status
            FROM diagnostics JOIN diagnosed USING (date, kind, subject)
            WHERE run_id = ? ORDER BY kind, subject, tested, test
            """,
            [run_id],
        ).fetchall()
        print_table(("subject", "tested", "test", "statistic", "p-value", "status"), tests)
    print("\nStored in zpp_bands, diagnostics and diagnostic_curves.")
