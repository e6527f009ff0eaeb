"""Resolves rows that have the same key, within a file and across files.

New rows are in the temporary table `parsed`, and the table `fresh` names their files. Duplicates
are rare, so candidates are first found by a hash of the key, which needs a fraction of the key's
memory.
"""

import duckdb

from warehouse.inputs.conventions import IMPORTED
from warehouse.inputs.files import user_columns
from warehouse.registry import Relation
from warehouse.registry.relation import quoted
from warehouse.store.schema import OVERRIDDEN


def describe_row(names: list[str]) -> str:
    """Return SQL that formats a row as `name=value, ...`."""
    pairs = ", ".join(f"'{name}=' || \"{name}\"::VARCHAR" for name in names)
    return f"concat_ws(', ', {pairs})"


def parsed_columns(connection: duckdb.DuckDBPyConnection, table: Relation) -> list[str]:
    """Return the names of the user's columns that are in `parsed`.

    A lenient column is added to `parsed` only once some row has a value for it.
    """
    present = {column[0] for column in connection.execute("FROM parsed LIMIT 0").description}
    return [column.name for column in user_columns(table) if column.name in present]


def _may_be_duplicate(rows: str, key: str) -> str:
    """Return a SQL condition that selects duplicate keys in `rows`, and rare hash collisions."""
    return f"hash({key}) IN (SELECT hash({key}) FROM {rows} GROUP BY 1 HAVING count(*) > 1)"


def resolve_duplicates(connection: duckdb.DuckDBPyConnection, table: Relation) -> None:
    """Resolve duplicate keys in each file: keep one row if they agree, and reject all if not."""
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
        FROM parsed WHERE reason IS NULL AND {_may_be_duplicate("parsed", key)}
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
    """Return the columns whose missing values may be filled from another row with the same key."""
    names = [column.name for column in user_columns(table) if column.name not in table.key]
    return names if table.merges_fields else []


def _same_key(table: Relation, one: str, other: str) -> str:
    return " AND ".join(
        f'{one}."{part}" IS NOT DISTINCT FROM {other}."{part}"' for part in table.key
    )


def file_rank(table: Relation) -> str:
    """Return SQL that ranks a table's files by precedence. The highest value wins."""
    return f"(NOT starts_with(file, '{table.name}/{IMPORTED}/'), file)"


def unmerge(connection: duckdb.DuckDBPyConnection, table: Relation) -> None:
    """Delete the rows merged from several files. Each file's original row stays stored."""
    if table.merges_fields:
        connection.execute(f"""
            DELETE FROM {table.name} USING {OVERRIDDEN}.{table.name} AS own
            WHERE {table.name}.file = own.file AND {_same_key(table, table.name, "own")}
        """)


def merge_files(connection: duckdb.DuckDBPyConnection, table: Relation) -> None:
    """Insert the valid new rows, and resolve keys that appear in several files.

    The user's own files take precedence over imported ones, and after that the file whose name
    sorts last does. The winner supplies the whole row or, if the table merges fields, each field
    that it has. Overridden rows are stored in the schema `OVERRIDDEN`.
    """
    name, overridden, key = table.name, f"{OVERRIDDEN}.{table.name}", quoted(table.key)
    columns = quoted([*parsed_columns(connection, table), "file", "line"])
    usable = f"SELECT {columns} FROM parsed JOIN fresh USING (number) WHERE reason IS NULL"
    # Only rows within the range of the new keys can conflict. For a daily feed, that is one day's
    # rows.
    ranged = [f'"{part}"' for part in table.key if table.column(part).required]
    ends = ", ".join(f"min({part}), max({part})" for part in ranged)
    (limits,) = connection.execute(
        f"SELECT {ends} FROM ({usable} UNION ALL BY NAME FROM {overridden})"
    ).fetchall()
    near = " AND ".join(
        f"{part} BETWEEN ${2 * i + 1} AND ${2 * i + 2}" for i, part in enumerate(ranged)
    )

    # Overridden rows are reconsidered, since the file that overrode them may have been removed.
    connection.execute(f"""
        INSERT INTO {name} BY NAME {usable} ORDER BY {key};
        INSERT INTO {name} FROM {overridden} ORDER BY {key};
        DELETE FROM {overridden}
    """)
    rank = file_rank(table)
    place = f"row_number() OVER (PARTITION BY {key} ORDER BY {rank} DESC)"
    connection.execute(
        f"""
        INSERT INTO {overridden} FROM {name} WHERE {near}
            AND {_may_be_duplicate(f"{name} WHERE {near}", key)}
        QUALIFY {f"count(*) OVER (PARTITION BY {key})" if table.merges_fields else place} > 1
        """,
        limits,
    )
    connection.execute(f"""
        DELETE FROM {name} USING {overridden} AS lost
        WHERE {name}.file = lost.file AND {_same_key(table, name, "lost")}
    """)
    if fields := _merged_fields(table):
        chosen = ", ".join(
            f'arg_max("{each}", {rank}) AS "{each}"' for each in (*fields, "file", "line")
        )
        # Amounts in a different currency from the winning row's must not be merged into it.
        same_currency = (
            f"QUALIFY coalesce(currency = arg_max(currency, {rank}) OVER (PARTITION BY {key}), "
            "true)"
        )
        connection.execute(f"""
            INSERT INTO {name} BY NAME
            SELECT {key}, {chosen}
            FROM (FROM {overridden} {same_currency if "currency" in fields else ""})
            GROUP BY {key} ORDER BY {key}
        """)
