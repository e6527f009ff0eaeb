"""The SQL that turns a batch of cells into typed rows, each with the reason it is unusable."""

import pyarrow as pa

from warehouse.inputs.files import user_columns
from warehouse.registry import Column, Relation
from warehouse.registry.relation import literal, quoted

# DuckDB's own casts are too willing: they read 1_000 as a number and 01-02-03 as the year 1.
_NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
_WHOLE_NUMBER = r"[+-]?[0-9]+(\.0*)?"
_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}([ T][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]+)?)?)?"
_BLANKS = "('', 'na', 'n/a', '#n/a', 'nan', 'nat', 'null', 'none')"
_EXPECTED = {"DOUBLE": "a number", "INTEGER": "a whole number", "DATE": "a date as YYYY-MM-DD"}


def parse_query(table: Relation, cells: pa.Schema) -> str:
    """Select from `cells`: the table's own columns, then line, reason and content.

    `reason` and `content` are NULL for a usable row.
    """
    columns = user_columns(table)
    present = [column for column in columns if column.name in cells.names]
    raw = [f'{_cell(column, cells)} AS "raw_{column.name}"' for column in present]
    typed = [f'{_value(column, cells)}::{column.type} AS "{column.name}"' for column in columns]
    faults = [("malformed IS NOT NULL", "'the row has another number of cells than the header'")]
    for column in present:
        cell = f'"raw_{column.name}"'
        if column.required:
            faults.append((f"{cell} IS NULL", literal(f"{column.name} is empty")))
        if column.type in _EXPECTED:
            unread = literal(f"{column.name} is not {_EXPECTED[column.type]}: ")
            faults.append(
                (
                    f'{cell} IS NOT NULL AND "{column.name}" IS NULL',
                    f"{unread} || left({cell}::VARCHAR, 40)",
                )
            )
    faults += [(rule.broken_when, literal(rule.reason)) for rule in table.rules]
    reason = " ".join(f"WHEN {condition} THEN {message}" for condition, message in faults)
    content = describe_row({column.name: f"raw_{column.name}" for column in present})
    return f"""
        WITH raw AS (SELECT line, malformed, {", ".join(raw)} FROM cells),
        typed AS (SELECT *, {", ".join(typed)} FROM raw),
        judged AS (SELECT *, CASE {reason} END AS reason FROM typed)
        SELECT {quoted([column.name for column in columns])}, line, reason,
            CASE WHEN reason IS NOT NULL THEN coalesce(malformed, {content}) END AS content
        FROM judged
    """


def describe_row(sources: dict[str, str]) -> str:
    """SQL for `name=value, ...`, each name's value taken from its source column."""
    pairs = ", ".join(f"'{name}=' || \"{source}\"::VARCHAR" for name, source in sources.items())
    return f"concat_ws(', ', {pairs})"


def _cell(column: Column, cells: pa.Schema) -> str:
    """The cell, trimmed, and NULL if blank. In a column of text, NA is not blank: it is an id."""
    name, kind = f'"{column.name}"', cells.field(column.name).type
    if kind == pa.float64():
        return f"CASE WHEN NOT isnan({name}) THEN {name} END"
    if kind != pa.string():
        return name
    if column.type == "VARCHAR":
        return f"nullif(trim({name}), '')"
    return f"CASE WHEN lower(trim({name})) NOT IN {_BLANKS} THEN trim({name}) END"


def _value(column: Column, cells: pa.Schema) -> str:
    """The cell as the column's type, or NULL if it is not one."""
    cell = f'"raw_{column.name}"'
    if column.name not in cells.names:
        return "NULL"
    if column.type == "VARCHAR":
        return cell
    value = cell
    if cells.field(column.name).type == pa.string():
        pattern = {"DOUBLE": _NUMBER, "INTEGER": _WHOLE_NUMBER, "DATE": _DATE}[column.type]
        text = f"left({cell}, 10)" if column.type == "DATE" else cell
        cast = f"try_cast({text} AS {column.type})"
        value = f"CASE WHEN regexp_full_match({cell}, '{pattern}') THEN {cast} END"
    sound = (
        f"{value} BETWEEN '1800-01-01' AND '9999-12-31'"
        if column.type == "DATE"
        else f"isfinite({value})"
    )
    return f"(CASE WHEN {sound} THEN {value} END)"
