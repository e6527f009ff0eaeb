"""Settles rows that share a key, within a file and across files.

New rows are in the temporary table `parsed`, and `fresh` names their files. Repeats are rare, so
they are first sought by a hash of the key, which takes a fraction of the memory of the key itself.
"""

import duckdb

from warehouse.inputs.conventions import IMPORTED
from warehouse.inputs.files import user_columns
from warehouse.registry import Relation
from warehouse.registry.relation import quoted
from warehouse.store.schema import OVERRIDDEN


def describe_row(names: list[str]) -> str:
    """SQL for `name=value, ...`."""
    pairs = ", ".join(f"'{name}=' || \"{name}\"::VARCHAR" for name in names)
    return f"concat_ws(', ', {pairs})"


def _suspects(rows: str, key: str) -> str:
    """A condition that every row whose key repeats in `rows` meets, and hardly any other."""
    return f"hash({key}) IN (SELECT hash({key}) FROM {rows} GROUP BY 1 HAVING count(*) > 1)"


def resolve_repeats(connection: duckdb.DuckDBPyConnection, table: Relation) -> None:
    """Within a file, identical rows count once and rows that disagree are all rejected."""
    key, names = f"number, {quoted(table.key)}", [column.name for column in user_columns(table)]
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE repeats AS
        SELECT rowid AS place, min(line) OVER same AS first_line, max(line) OVER same AS last_line,
            row_number() OVER (same ORDER BY line) > 1 AS is_repeat,
            count(DISTINCT ({quoted(names)})) OVER same > 1 AS conflicting
        FROM parsed WHERE reason IS NULL AND {_suspects("parsed", key)}
        WINDOW same AS (PARTITION BY {key});

        UPDATE parsed
        SET reason = 'conflicting rows for one {", ".join(table.key)}: '
                || 'the first is on line ' || first_line || ' and the last on line ' || last_line,
            content = {describe_row(names)}
        FROM repeats
        WHERE conflicting AND parsed.rowid = place;

        DELETE FROM parsed USING repeats
        WHERE is_repeat AND NOT conflicting AND parsed.rowid = place;

        DROP TABLE repeats
    """)


def merge_files(connection: duckdb.DuckDBPyConnection, table: Relation) -> None:
    """Add the usable rows. Of files that share a key, the user's own win over imported ones, and
    then the later name does. The rows that lose are kept."""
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
    rank = f"(NOT starts_with(file, '{name}/{IMPORTED}/'), file)"
    connection.execute(
        f"""
        INSERT INTO {kept} FROM {name} WHERE {near} AND {_suspects(f"{name} WHERE {near}", key)}
        QUALIFY row_number() OVER (PARTITION BY {key} ORDER BY {rank} DESC) > 1
        """,
        limits,
    )
    same = "".join(f' AND {name}."{part}" IS NOT DISTINCT FROM lost."{part}"' for part in table.key)
    connection.execute(f"""
        DELETE FROM {name} USING {kept} AS lost WHERE {name}.file = lost.file{same}
    """)
