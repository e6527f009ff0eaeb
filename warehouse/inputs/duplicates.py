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


def parsed_columns(connection: duckdb.DuckDBPyConnection, table: Relation) -> list[str]:
    """The user's columns that `parsed` has. It gains a lenient one only with its first value."""
    present = {column[0] for column in connection.execute("FROM parsed LIMIT 0").description}
    return [column.name for column in user_columns(table) if column.name in present]


def _suspects(rows: str, key: str) -> str:
    """A condition that every row whose key repeats in `rows` meets, and hardly any other."""
    return f"hash({key}) IN (SELECT hash({key}) FROM {rows} GROUP BY 1 HAVING count(*) > 1)"


def resolve_repeats(connection: duckdb.DuckDBPyConnection, table: Relation) -> None:
    """Within a file, rows that agree count once and rows that disagree are all rejected."""
    key, names = f"number, {quoted(table.key)}", parsed_columns(connection, table)
    conflicting = f"count(DISTINCT ({quoted(names)})) OVER same > 1"
    fields = [name for name in _merged_fields(table) if name in names]
    if fields:
        conflicting = " OR ".join(f'count(DISTINCT "{name}") OVER same > 1' for name in fields)
    filled = "".join(f', max("{name}") OVER same AS "all_{name}"' for name in fields)
    connection.execute(f"""
        CREATE OR REPLACE TEMP TABLE repeats AS
        SELECT rowid AS place, min(line) OVER same AS first_line, max(line) OVER same AS last_line,
            row_number() OVER (same ORDER BY line) > 1 AS is_repeat,
            {conflicting} AS conflicting{filled}
        FROM parsed WHERE reason IS NULL AND {_suspects("parsed", key)}
        WINDOW same AS (PARTITION BY {key});

        UPDATE parsed
        SET reason = 'conflicting rows for one {", ".join(table.key)}: '
                || 'the first is on line ' || first_line || ' and the last on line ' || last_line,
            content = {describe_row(names)}
        FROM repeats
        WHERE conflicting AND parsed.rowid = place;

        DELETE FROM parsed USING repeats
        WHERE is_repeat AND NOT conflicting AND parsed.rowid = place
    """)
    if fields:
        changes = ", ".join(f'"{name}" = "all_{name}"' for name in fields)
        connection.execute(f"""
            UPDATE parsed SET {changes} FROM repeats WHERE NOT conflicting AND parsed.rowid = place
        """)
    connection.execute("DROP TABLE repeats")


def _merged_fields(table: Relation) -> list[str]:
    """The columns in which one row may fill another's gaps."""
    names = [column.name for column in user_columns(table) if column.name not in table.key]
    return names if table.merges_fields else []


def _same_key(table: Relation, one: str, other: str) -> str:
    return " AND ".join(
        f'{one}."{part}" IS NOT DISTINCT FROM {other}."{part}"' for part in table.key
    )


def file_rank(table: Relation) -> str:
    """SQL that sorts a table's files: the highest wins."""
    return f"(NOT starts_with(file, '{table.name}/{IMPORTED}/'), file)"


def unmerge(connection: duckdb.DuckDBPyConnection, table: Relation) -> None:
    """Drop the rows that were merged from several files. Each file's own row is still kept."""
    if table.merges_fields:
        connection.execute(f"""
            DELETE FROM {table.name} USING {OVERRIDDEN}.{table.name} AS own
            WHERE {table.name}.file = own.file AND {_same_key(table, table.name, "own")}
        """)


def merge_files(connection: duckdb.DuckDBPyConnection, table: Relation) -> None:
    """Add the usable rows. Of files that share a key, the user's own win over imported ones, and
    then the later name does: the whole row, or field by field if the table merges them. The rows
    that lose are kept."""
    name, kept, key = table.name, f"{OVERRIDDEN}.{table.name}", quoted(table.key)
    columns = quoted([*parsed_columns(connection, table), "file", "line"])
    usable = f"SELECT {columns} FROM parsed JOIN fresh USING (number) WHERE reason IS NULL"
    # Only rows within the range of the new keys can clash: for a daily feed, those of one day.
    ranged = [f'"{part}"' for part in table.key if table.column(part).required]
    ends = ", ".join(f"min({part}), max({part})" for part in ranged)
    (limits,) = connection.execute(
        f"SELECT {ends} FROM ({usable} UNION ALL BY NAME FROM {kept})"
    ).fetchall()
    near = " AND ".join(
        f"{part} BETWEEN ${2 * i + 1} AND ${2 * i + 2}" for i, part in enumerate(ranged)
    )

    # Rows that lost before compete again, since the file that beat them may be gone.
    connection.execute(f"""
        INSERT INTO {name} BY NAME {usable} ORDER BY {key};
        INSERT INTO {name} FROM {kept} ORDER BY {key};
        DELETE FROM {kept}
    """)
    rank = file_rank(table)
    place = f"row_number() OVER (PARTITION BY {key} ORDER BY {rank} DESC)"
    connection.execute(
        f"""
        INSERT INTO {kept} FROM {name} WHERE {near} AND {_suspects(f"{name} WHERE {near}", key)}
        QUALIFY {f"count(*) OVER (PARTITION BY {key})" if table.merges_fields else place} > 1
        """,
        limits,
    )
    connection.execute(f"""
        DELETE FROM {name} USING {kept} AS lost
        WHERE {name}.file = lost.file AND {_same_key(table, name, "lost")}
    """)
    if fields := _merged_fields(table):
        chosen = ", ".join(
            f'arg_max("{each}", {rank}) AS "{each}"' for each in (*fields, "file", "line")
        )
        # Amounts in another currency cannot stand beside the winner's.
        alike = (
            f"QUALIFY coalesce(currency = arg_max(currency, {rank}) OVER (PARTITION BY {key}), "
            "true)"
        )
        connection.execute(f"""
            INSERT INTO {name} BY NAME
            SELECT {key}, {chosen} FROM (FROM {kept} {alike if "currency" in fields else ""})
            GROUP BY {key} ORDER BY {key}
        """)
