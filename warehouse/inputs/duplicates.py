"""Settles rows that share a key, within a file and across files.

New rows are in the temporary table `parsed`, and `fresh` names their files. Repeats are rare, so
they are first sought by a hash of the key, which takes a fraction of the memory of the key itself.
"""

import duckdb

from warehouse.inputs.files import user_columns
from warehouse.inputs.parsing import describe_row
from warehouse.registry import Relation
from warehouse.registry.relation import quoted
from warehouse.schema import OVERRIDDEN


def _suspects(rows: str, key: str) -> str:
    """A condition that every row whose key repeats in `rows` meets, and hardly any other."""
    return f"hash({key}) IN (SELECT hash({key}) FROM {rows} GROUP BY 1 HAVING count(*) > 1)"


def resolve_repeats(connection: duckdb.DuckDBPyConnection, table: Relation) -> None:
    """Within a file, identical rows count once and rows that disagree are all rejected."""
    key, names = f"number, {quoted(table.key)}", [column.name for column in user_columns(table)]
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE repeats AS
        SELECT number, line, min(line) OVER same AS first_line, max(line) OVER same AS last_line,
            count(DISTINCT ({quoted(names)})) OVER same > 1 AS conflicting
        FROM parsed WHERE reason IS NULL AND {_suspects("parsed", key)}
        WINDOW same AS (PARTITION BY {key});

        UPDATE parsed
        SET reason = 'conflicting rows for one {", ".join(table.key)}: '
                || 'the first is on line ' || first_line || ' and the last on line ' || last_line,
            content = {describe_row({name: name for name in names})}
        FROM repeats
        WHERE conflicting AND parsed.number = repeats.number AND parsed.line = repeats.line;

        DELETE FROM parsed USING repeats
        WHERE NOT conflicting AND repeats.line > first_line
            AND parsed.number = repeats.number AND parsed.line = repeats.line;

        DROP TABLE repeats
    """)


def merge_files(connection: duckdb.DuckDBPyConnection, table: Relation) -> None:
    """Add the usable rows. Of files that share a key the later name wins; the rest are kept."""
    name, kept, key = table.name, f"{OVERRIDDEN}.{table.name}", quoted(table.key)
    usable = (
        f"SELECT {quoted(table.names)} FROM parsed JOIN fresh USING (number) WHERE reason IS NULL"
    )
    # Only rows within the range of the new keys can clash: for a daily feed, those of one day.
    ranged = [f'"{part}"' for part in table.key if table.column(part).required]
    ends = ", ".join(f"min({part}), max({part})" for part in ranged)
    (limits,) = connection.execute(
        f"SELECT {ends} FROM ({usable} UNION ALL FROM {kept})"
    ).fetchall()
    near = " AND ".join(
        f"{part} BETWEEN ${2 * i + 1} AND ${2 * i + 2}" for i, part in enumerate(ranged)
    )

    # Rows that lost before compete again, since the file that beat them may be gone.
    connection.execute(f"""
        INSERT INTO {name} FROM ({usable} UNION ALL FROM {kept}) ORDER BY {key};
        DELETE FROM {kept}
    """)
    connection.execute(
        f"""
        INSERT INTO {kept} FROM {name} WHERE {near} AND {_suspects(f"{name} WHERE {near}", key)}
        QUALIFY file < max(file) OVER (PARTITION BY {key})
        """,
        limits,
    )
    connection.execute(f"""
        DELETE FROM {name} USING {kept} AS lost
        WHERE {name}.file = lost.file AND {name}.line = lost.line
    """)
