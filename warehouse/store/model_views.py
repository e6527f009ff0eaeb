"""Generates the parts of the views' SQL that depend on the models' declarations."""

from compute.horizons import Horizon
from warehouse.registry.models import Models, StoredModel
from warehouse.registry.relation import literal
from warehouse.registry.results import ISSUER_DAILY
from warehouse.registry.views import side_by_side


def model_parts(models: Models) -> dict[str, str]:
    """Return the SQL for the model placeholders in the files of `warehouse/views`."""
    columns = list(side_by_side(models))
    # The models of one table that appear in the views share its rows, so one join is enough.
    joined = {each.table.name: each.model.where for each, _, _ in columns}
    del joined[ISSUER_DAILY.name]
    return {
        "model_columns": ", ".join(
            f'{each.table.name}."{source}" AS {column.name}' for each, source, column in columns
        ),
        "model_joins": "\n".join(
            f"LEFT JOIN {table} ON {table}.date = issuer_daily.date "
            f"AND {table}.issuer_id = issuer_daily.issuer_id AND {where}"
            for table, where in joined.items()
        ),
        "model_curves": _united([curve for each in models.values() if (curve := _curve(each))]),
    }


def _curve(each: StoredModel) -> str | None:
    """Return the query for a model's term structure, or None if it has none."""
    model, table = each
    pds = {horizon: name for horizon in Horizon if (name := each.column(horizon))}
    if not (model.in_views and model.is_pd and len(pds) > 1):
        return None
    hazards = [f"hazard_{model.name}{horizon.suffix}" for horizon in pds]
    rates = f"[{', '.join(hazards)}]" if set(hazards) <= set(table.names) else "NULL"
    return f"""
        SELECT date, issuer_id, {literal(model.name)} AS model, status,
            {[horizon.years for horizon in pds]}::DOUBLE[] AS years,
            [{", ".join(pds.values())}] AS pds, {rates}::DOUBLE[] AS hazards
        FROM {table.name} WHERE {model.where}
    """


def _united(queries: list[str]) -> str:
    # Use one UNION per step. DuckDB 1.4 hangs on a stored view with a UNION of many queries, or
    # drops some of their rows.
    steps = [f"_0 AS ({queries[0]})"]
    steps += [f"_{i + 1} AS (FROM _{i} UNION ALL {query})" for i, query in enumerate(queries[1:])]
    return f"WITH {', '.join(steps)} FROM _{len(steps) - 1}"
