"""Stores the diagnostics of issuers and sectors, and drops those whose fits have since changed."""

import datetime as dt
from collections.abc import Mapping, Sequence

import duckdb

from warehouse.registry import STUDIES
from warehouse.registry.records import DIAGNOSED
from warehouse.registry.relation import Rows
from warehouse.store.execution import scalar
from warehouse.write.results import insert_rows

Study = tuple[Rows, ...]
"""One subject's rows for each table in `STUDIES`."""

_FITS = """
    SELECT date, 'issuer' AS kind, issuer_id AS subject,
        md5(concat_ws(' ', $settings, zpp.pd, zpp.nu, zpp.next_deviation, zpp.status, fit.q,
            fit.beta, fit.status)) AS fit_digest
    FROM zpp JOIN qgaussian_fits AS fit USING (date, issuer_id)
    WHERE date BETWEEN $first AND $last AND asset_method = 'direct'
    UNION ALL
    SELECT date, 'sector', sector,
        md5(concat_ws(' ', $settings, index_id, index_pd, status, var_1pct, var_status))
    FROM sector_warnings WHERE date BETWEEN $first AND $last
"""


def fit_digests(
    connection: duckdb.DuckDBPyConnection, day: dt.date, settings: str
) -> dict[tuple[str, str], str]:
    """Return a digest of the fits that a day's diagnostics examine, by kind and subject."""
    rows = connection.execute(_FITS, {"settings": settings, "first": day, "last": day}).fetchall()
    return {(kind, subject): digest for _, kind, subject, digest in rows}


def store_studies(
    connection: duckdb.DuckDBPyConnection,
    day: dt.date,
    studies: Sequence[Study],
    run_id: str,
    settings: str,
    studied: Mapping[tuple[str, str], str],
) -> int:
    """Store one day's studies, replacing those of the same subjects, and return their number.

    `settings` are the ZPP's settings. `studied` holds the `fit_digests` that the studies were
    computed from. A study is skipped if its fits have changed since then.
    """
    changed = {
        subject for subject, _ in studied.items() ^ fit_digests(connection, day, settings).items()
    }
    studies = [one for one in studies if (one[0]["kind"][0], one[0]["subject"][0]) not in changed]
    named = {key: [study[0][key][0] for study in studies] for key in ("kind", "subject")}
    connection.execute(
        """
        CREATE OR REPLACE TEMP TABLE subjects AS
        SELECT $day AS date, unnest($kind::VARCHAR[]) AS kind,
            unnest($subject::VARCHAR[]) AS subject
        """,
        named | {"day": day},
    )
    _drop_subjects(connection)
    for i, table in enumerate(STUDIES):
        insert_rows(connection, table, (study[i] for study in studies))
    connection.execute(
        f"""
        INSERT INTO diagnosed SELECT date, kind, subject, $run, fit_digest
        FROM ({_FITS}) SEMI JOIN subjects USING (date, kind, subject)
        """,
        {"run": run_id, "settings": settings, "first": day, "last": day},
    )
    return len(studies)


def drop_outdated_studies(
    connection: duckdb.DuckDBPyConnection, first: dt.date, last: dt.date, settings: str
) -> None:
    """Delete the studies from `first` to `last` whose fits changed in a recomputation."""
    if scalar(connection, "SELECT count(*) FROM diagnosed WHERE date BETWEEN ? AND ?", first, last):
        connection.execute(
            f"""
            CREATE OR REPLACE TEMP TABLE subjects AS
            SELECT date, kind, subject FROM diagnosed
            ANTI JOIN ({_FITS}) USING (date, kind, subject, fit_digest)
            WHERE date BETWEEN $first AND $last
            """,
            {"settings": settings, "first": first, "last": last},
        )
        _drop_subjects(connection)


def _drop_subjects(connection: duckdb.DuckDBPyConnection) -> None:
    for table in (*STUDIES, DIAGNOSED):
        connection.execute(
            f"DELETE FROM {table.name} WHERE (date, kind, subject) IN (FROM subjects)"
        )
