"""The migration to format 14, which adds the full rules for expected losses, and closes."""

import duckdb

_CREDIT_TERMS = """
    own_pd DOUBLE, own_rating VARCHAR, own_stage VARCHAR, guarantor_id VARCHAR, parent_id VARCHAR,
    seniority VARCHAR, collateral_type VARCHAR, effective_interest_rate DOUBLE,
    amortized_cost DOUBLE, accrued_interest DOUBLE, collateral_value DOUBLE, initial_ecl DOUBLE,
    forborne VARCHAR, watch VARCHAR, poci VARCHAR
"""
_ADDED = {
    "portfolio overridden.portfolio positions rejected_positions": _CREDIT_TERMS,
    "issuers overridden.issuers": "parent_id VARCHAR",
    "defaults overridden.defaults": "ended_on DATE",
    "expected_losses": """
        rules VARCHAR, gross_amount DOUBLE, accrued_interest DOUBLE, effective_interest_rate DOUBLE,
        lgd_source VARCHAR, pd_source VARCHAR, pd_issuer_id VARCHAR, pd_date DATE, notch VARCHAR,
        staging_pd DOUBLE, floor_stage INTEGER, is_poci BOOLEAN, model_pd DOUBLE,
        model_stage INTEGER, model_loss_given_default DOUBLE, model_ecl DOUBLE, overlay DOUBLE,
        adjustment DOUBLE, judgement VARCHAR, caution VARCHAR, scenario_ecls VARCHAR,
        staging_pd_lifetime DOUBLE
    """,
}


def add_full_rules(draft: duckdb.DuckDBPyConnection) -> None:
    """Add the new columns. A home that has had a portfolio keeps the basic rules."""
    for tables, columns in _ADDED.items():
        for table in tables.split():
            for column in columns.split(","):
                # The first formats lack some of these tables.
                draft.execute(f"ALTER TABLE IF EXISTS {table} ADD {column}")
    draft.execute("CREATE TABLE IF NOT EXISTS home_rules (rules VARCHAR)")
    query = """
        SELECT table_name FROM duckdb_tables()
        WHERE schema_name = 'main' AND table_name IN ('portfolio', 'expected_losses')
    """
    tables_of_books = [name for (name,) in draft.execute(query).fetchall()]
    if any(draft.execute(f"FROM {name} LIMIT 1").fetchall() for name in tables_of_books):
        draft.execute("INSERT INTO home_rules VALUES ('basic')")
