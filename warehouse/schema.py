"""Creates the registry's tables and views in a database, and guards its format version."""

from importlib.resources import files

import duckdb

from warehouse.errors import UserError
from warehouse.execution import scalar
from warehouse.registry import INPUTS, TABLES, VIEWS, Relation
from warehouse.registry.relation import literal

FORMAT_VERSION = 1

OVERRIDDEN = "overridden"
"""The schema that keeps input rows which a later file replaced, in case that file goes."""


def column_definitions(relation: Relation) -> str:
    """The part of CREATE TABLE between the brackets."""
    return ", ".join(f'"{column.name}" {column.type}' for column in relation.columns)


def create_schema(connection: duckdb.DuckDBPyConnection) -> None:
    """Add whatever is missing, and bring the views and comments up to date.

    Tables have no primary keys, which would halve the speed of loading; writers check them.
    """
    statements = [
        f"CREATE SCHEMA IF NOT EXISTS {OVERRIDDEN}",
        "CREATE MACRO IF NOT EXISTS recent_since() AS DATE '1900-01-01'",
    ]
    for table in TABLES:
        statements.append(f"CREATE TABLE IF NOT EXISTS {table.name} ({column_definitions(table)})")
        statements += _comments("TABLE", table)
    for table in INPUTS:
        definitions = column_definitions(table)
        statements.append(f"CREATE TABLE IF NOT EXISTS {OVERRIDDEN}.{table.name} ({definitions})")
    for view in VIEWS:
        query = (files("warehouse") / "views" / f"{view.name}.sql").read_text(encoding="utf-8")
        statements.append(f"CREATE OR REPLACE VIEW {view.name} AS {query}")
        statements += _comments("VIEW", view)
    statements.append(
        f"INSERT INTO warehouse_format SELECT {FORMAT_VERSION} EXCEPT FROM warehouse_format"
    )
    connection.execute(";\n".join(["BEGIN", *statements, "COMMIT"]))


def mark_recent_days(connection: duckdb.DuckDBPyConnection) -> None:
    """Make `recent_since()` the first day that the watchlist reads, as a constant.

    DuckDB carries a constant into every table behind a view, and a subquery into only one.
    """
    query = """
        SELECT coalesce(max(date, 21)[-1], DATE '1900-01-01') FROM trading_days
        WHERE date <= (SELECT max(date) FROM materialized_days WHERE table_name = 'issuer_daily')
    """
    since = scalar(connection, query)
    connection.execute(f"CREATE OR REPLACE MACRO recent_since() AS DATE '{since}'")


def _comments(kind: str, relation: Relation) -> list[str]:
    return [f"COMMENT ON {kind} {relation.name} IS {literal(relation.description)}"] + [
        f'COMMENT ON COLUMN {relation.name}."{column.name}" IS {literal(column.meaning)}'
        for column in relation.columns
    ]


def check_format(connection: duckdb.DuckDBPyConnection) -> None:
    """Refuse a database that this version of Tailwatch did not lay out."""
    try:
        versions = [row[0] for row in connection.execute("FROM warehouse_format").fetchall()]
    except duckdb.CatalogException:
        raise UserError("warehouse.duckdb is not a Tailwatch warehouse.") from None
    if versions != [FORMAT_VERSION]:
        raise UserError(
            f"The warehouse has format version {max(versions, default='unknown')}, and this "
            f"Tailwatch reads version {FORMAT_VERSION}. Upgrade Tailwatch."
        )
