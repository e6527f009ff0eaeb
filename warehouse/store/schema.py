"""Creates the registry's tables and views in a database."""

import hashlib
import json
import re
from collections.abc import Iterable
from importlib.resources import files

import duckdb

from compute.horizons import Horizon
from warehouse.registry import INPUTS, TABLES, Relation
from warehouse.registry.credit_terms import CREDIT_TERMS
from warehouse.registry.declared import DeclaredTable
from warehouse.registry.models import list_models
from warehouse.registry.relation import literal
from warehouse.registry.results.accounts import ACCOUNTS_INPUTS
from warehouse.registry.results.headline import HEADLINE_INPUTS
from warehouse.registry.results.ratings import RATING_INPUTS
from warehouse.registry.views import TABLE_FUNCTIONS, list_views
from warehouse.store.execution import scalar
from warehouse.store.migrations import current_format
from warehouse.store.model_views import model_parts

OVERRIDDEN = "overridden"
"""The schema that keeps input rows that a later file replaced, in case that file is removed."""

# The names of temporary tables in queries, which a declared model must not take.
_TEMPORARY = (
    "batch",
    "cells",
    "changes",
    "days",
    "fresh",
    "incoming",
    "index_closes",
    "parsed",
    "subjects",
)

MACROS = (
    """
    CREATE OR REPLACE MACRO filing_known_on(period_end, available_on, lag_days) AS
    CASE WHEN available_on >= period_end THEN available_on ELSE period_end + lag_days::INTEGER END
    """,
    # Count whole calendar years first, so that a loan due on this day next year has exactly one
    # year left.
    """
    CREATE OR REPLACE MACRO years_between(earlier, later) AS date_sub('year', earlier, later)
        + ((later - to_years(date_sub('year', earlier, later)::INTEGER))::DATE - earlier) / 365.25
    """,
    # Two calibrations of the four-input model, which has no curves, never count as a change of
    # model. The days that it scored therefore keep their alerts.
    """
    CREATE OR REPLACE MACRO only_the_model_changed(
        calibration, earlier, drawdown, earlier_drawdown, least_fall
    ) AS coalesce(
        calibration <> earlier AND 1 - drawdown > (1 - least_fall) * (1 - earlier_drawdown)
        AND list_has_any(
            (SELECT list(DISTINCT version) FROM calibration_curves), [calibration, earlier]
        ),
        false
    )
    """,
)
_HEADLINE_PARTS = {
    "input_names": ", ".join(map(literal, HEADLINE_INPUTS)),
    "input_values": ", ".join(HEADLINE_INPUTS),
    "input_scores": ", ".join(f"{name}_score" for name in HEADLINE_INPUTS),
}
_SCORECARD_PARTS = {
    f"{model}_{part}": ", ".join(pattern.format(name) for name in inputs)
    for model, inputs, ending in (
        ("rating", RATING_INPUTS, "notches"),
        ("accounts", ACCOUNTS_INPUTS, "log_odds"),
    )
    for part, pattern in {"names": "'{}'", "values": "{}", "terms": "{}_" + ending}.items()
}
HOLDINGS_PARTS = {
    "credit_terms": ", ".join(column.name for column in CREDIT_TERMS),
    "own_credit_terms": ", ".join(f"positions.{column.name}" for column in CREDIT_TERMS),
}
_COMPARED_TABLES = {"pd_changes": "headline_pds", "allowance_changes": "expected_losses"}
_CURVE_PARTS = {
    "curve_years": ", ".join(f"{horizon.years}::DOUBLE" for horizon in Horizon),
    "later_pds": ", ".join(f"now.pd{horizon.suffix}" for horizon in Horizon),
    "curve_pds": ", ".join(f"before.pd{horizon.suffix}" for horizon in Horizon),
}


def read_sql(name: str, **parts: str) -> str:
    """Return a query from `warehouse/views`.

    Each `{name}` in it is replaced by that entry of `parts`, or else by the query in `name.sql`.
    """
    query = (files("warehouse") / "views" / f"{name}.sql").read_text(encoding="utf-8")
    return re.sub(r"\{(\w+)\}", lambda part: parts.get(part[1]) or f"({read_sql(part[1])})", query)


def declared_tables(connection: duckdb.DuckDBPyConnection) -> dict[str, DeclaredTable]:
    """Return the declared models that have a table in the database, by name."""
    try:
        rows = connection.execute("FROM declared_models ORDER BY name").fetchall()
    except duckdb.CatalogException:
        return {}
    return {
        name: DeclaredTable(name, title, text, json.loads(results))
        for name, title, text, results in rows
    }


def column_definitions(relation: Relation) -> str:
    """Return the column list of a CREATE TABLE statement, without the parentheses."""
    return ", ".join(f'"{column.name}" {column.type}' for column in relation.columns)


def create_schema(connection: duckdb.DuckDBPyConnection) -> None:
    """Create any missing tables, and update the views, macros and comments.

    Tables have no primary keys, because keys would halve the speed of loading. Writers check for
    duplicates instead.
    """
    statements = [f"CREATE SCHEMA IF NOT EXISTS {OVERRIDDEN}"]
    declared = [table.relation for table in declared_tables(connection).values()]
    for table in (*TABLES, *declared):
        statements.append(f"CREATE TABLE IF NOT EXISTS {table.name} ({column_definitions(table)})")
        statements += _comments("TABLE", table)
    for table in INPUTS:
        definitions = column_definitions(table)
        statements.append(f"CREATE TABLE IF NOT EXISTS {OVERRIDDEN}.{table.name} ({definitions})")
    models = list_models(declared)
    parts = model_parts(models) | _HEADLINE_PARTS | _SCORECARD_PARTS | _CURVE_PARTS | HOLDINGS_PARTS
    statements += MACROS
    for view in list_views(models):
        statements.append(f"CREATE OR REPLACE VIEW {view.name} AS {read_sql(view.name, **parts)}")
        statements += _comments("VIEW", view)
    for name in (function.name for function in TABLE_FUNCTIONS):
        both_days = read_sql("both_days", compared=_COMPARED_TABLES[name])
        query = f"""
            WITH both_days AS MATERIALIZED ({both_days})
            SELECT changes.*, stale_days FROM ({read_sql(name, **parts)}) AS changes
            FULL JOIN both_days ON true WHERE stale_days IS NOT NULL AND changes IS NOT NULL
        """
        statements.append(f"CREATE OR REPLACE MACRO {name}(since, until) AS TABLE {query}")
    statements.append(
        f"INSERT INTO warehouse_format SELECT {current_format()} EXCEPT FROM warehouse_format"
    )
    # Running hundreds of statements is slow, so store their digest and skip them while it matches.
    digest = hashlib.sha256(";".join(statements).encode()).hexdigest()
    last_digest = "SELECT comment FROM duckdb_tables() WHERE schema_name = ? AND table_name = ?"
    if scalar(connection, last_digest, OVERRIDDEN, INPUTS[0].name) != digest:
        statements.append(f"COMMENT ON TABLE {OVERRIDDEN}.{INPUTS[0].name} IS '{digest}'")
        connection.execute(";\n".join(["BEGIN", *statements, "COMMIT"]))


def is_free_name(name: str) -> bool:
    """Return whether a declared model may use `name`.

    The name must consist of letters, digits and underscores.
    """
    relations = (*TABLES, *list_views(list_models()), *TABLE_FUNCTIONS)
    if name in {*_TEMPORARY, *list_models(), *(relation.name for relation in relations)}:
        return False
    try:
        duckdb.extract_statements(f"CREATE TABLE {name} (x INT); SELECT {name}.x FROM {name}")
    except duckdb.ParserException:
        return False
    return True


def declare_tables(draft: duckdb.DuckDBPyConnection, tables: Iterable[DeclaredTable]) -> None:
    """Create or extend each declared model's table and views. No column is dropped."""
    stored = declared_tables(draft)
    changed = [table for table in tables if table != stored.get(table.name)]
    for table in changed:
        for name in table.results if table.name in stored else ():
            draft.execute(f'ALTER TABLE {table.name} ADD COLUMN IF NOT EXISTS "{name}" DOUBLE')
        draft.execute("DELETE FROM declared_models WHERE name = ?", [table.name])
        draft.execute(
            "INSERT INTO declared_models VALUES (?, ?, ?, ?)",
            [table.name, table.title, table.description, json.dumps(dict(table.results))],
        )
    if changed:
        create_schema(draft)


def _comments(kind: str, relation: Relation) -> list[str]:
    return [f"COMMENT ON {kind} {relation.name} IS {literal(relation.description)}"] + [
        f'COMMENT ON COLUMN {relation.name}."{column.name}" IS {literal(column.meaning)}'
        for column in relation.columns
    ]
