"""Creates the registry's tables and views in a database."""

import hashlib
from importlib.resources import files

import duckdb

from warehouse.registry import INPUTS, TABLES, VIEWS, Relation
from warehouse.registry.relation import literal
from warehouse.registry.views import PD_CHANGES
from warehouse.store.execution import scalar
from warehouse.store.migrations import current_format

OVERRIDDEN = "overridden"
"""The schema that keeps input rows which a later file replaced, in case that file goes."""

MACROS = (
    """
    CREATE OR REPLACE MACRO filing_known_on(period_end, available_on, lag_days) AS
    CASE WHEN available_on >= period_end THEN available_on ELSE period_end + lag_days::INTEGER END
    """,
)


def read_sql(name: str) -> str:
    """A query from `warehouse/views`, in which `{headline}` stands for the one of that name."""
    query = (files("warehouse") / "views" / f"{name}.sql").read_text(encoding="utf-8")
    return query.replace("{headline}", f"({read_sql('headline')})") if "{" in query else query


def column_definitions(relation: Relation) -> str:
    """The part of CREATE TABLE between the brackets."""
    return ", ".join(f'"{column.name}" {column.type}' for column in relation.columns)


def create_schema(connection: duckdb.DuckDBPyConnection) -> None:
    """Add whatever is missing, and bring the views and comments up to date.

    Tables have no primary keys, which would halve the speed of loading; writers check them.
    """
    statements = [f"CREATE SCHEMA IF NOT EXISTS {OVERRIDDEN}", *MACROS]
    for table in TABLES:
        statements.append(f"CREATE TABLE IF NOT EXISTS {table.name} ({column_definitions(table)})")
        statements += _comments("TABLE", table)
    for table in INPUTS:
        definitions = column_definitions(table)
        statements.append(f"CREATE TABLE IF NOT EXISTS {OVERRIDDEN}.{table.name} ({definitions})")
    for view in VIEWS:
        statements.append(f"CREATE OR REPLACE VIEW {view.name} AS {read_sql(view.name)}")
        statements += _comments("VIEW", view)
    changes = PD_CHANGES.name
    statements.append(
        f"CREATE OR REPLACE MACRO {changes}(since, until) AS TABLE {read_sql(changes)}"
    )
    statements.append(
        f"INSERT INTO warehouse_format SELECT {current_format()} EXCEPT FROM warehouse_format"
    )
    # Hundreds of statements take a while, so the last one notes which they were.
    digest = hashlib.sha256(";".join(statements).encode()).hexdigest()
    noted = "SELECT comment FROM duckdb_functions() WHERE function_name = ?"
    if scalar(connection, noted, "filing_known_on") != digest:
        statements.append(f"COMMENT ON MACRO filing_known_on IS '{digest}'")
        connection.execute(";\n".join(["BEGIN", *statements, "COMMIT"]))


def _comments(kind: str, relation: Relation) -> list[str]:
    return [f"COMMENT ON {kind} {relation.name} IS {literal(relation.description)}"] + [
        f'COMMENT ON COLUMN {relation.name}."{column.name}" IS {literal(column.meaning)}'
        for column in relation.columns
    ]
