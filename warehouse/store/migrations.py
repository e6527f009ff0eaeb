"""The format version, and the migrations from each version to the next.

A migration changes only existing tables. New tables, views and comments come from the registry.
"""

from collections.abc import Callable

import duckdb

from warehouse.errors import UserError
from warehouse.store.format_10 import track_issuers_and_parents
from warehouse.store.format_14 import add_full_rules

Migration = Callable[[duckdb.DuckDBPyConnection], object]


def _add_firm_values_and_zipf_exponents(draft: duckdb.DuckDBPyConnection) -> None:
    draft.execute("""
        ALTER TABLE zpp ADD firm_value DOUBLE;
        ALTER TABLE zpp ADD loss_given_default DOUBLE;
        ALTER TABLE zpp ADD paths_below_zero INTEGER;
        ALTER TABLE zpp ADD firm_value_status VARCHAR;
        ALTER TABLE levy_fits ADD zipf_left DOUBLE;
        ALTER TABLE levy_fits ADD zipf_right DOUBLE;
        ALTER TABLE levy_fits ADD zipf_left_standard_error DOUBLE;
        ALTER TABLE levy_fits ADD zipf_right_standard_error DOUBLE
    """)


def _add_currencies_notes_and_ratings(draft: duckdb.DuckDBPyConnection) -> None:
    draft.execute("""
        ALTER TABLE prices ADD currency VARCHAR;
        ALTER TABLE fundamentals ADD currency VARCHAR;
        ALTER TABLE overridden.prices ADD currency VARCHAR;
        ALTER TABLE overridden.fundamentals ADD currency VARCHAR;
        ALTER TABLE rejected_rows ADD issuer_id VARCHAR;
        ALTER TABLE rejected_rows ADD date DATE;
        ALTER TABLE rejected_rows ADD close DOUBLE;
        ALTER TABLE input_files ADD understood VARCHAR;
        ALTER TABLE watchlist_days ADD rating VARCHAR;
        ALTER TABLE watchlist_days ADD sector_multiple DOUBLE
    """)


def _record_the_watchlists_days(draft: duckdb.DuckDBPyConnection) -> None:
    # The watchlist was complete for every day of sector_warnings, and came from the same input.
    draft.execute("""
        INSERT INTO materialized_days SELECT * REPLACE ('watchlist_days' AS table_name)
        FROM materialized_days WHERE table_name = 'sector_warnings'
    """)


def _add_corporate_actions_and_listings(draft: duckdb.DuckDBPyConnection) -> None:
    for schema in ("main", "overridden"):
        draft.execute(f"""
            ALTER TABLE {schema}.prices ADD adjusted_close DOUBLE;
            ALTER TABLE {schema}.prices ADD adjustment_factor DOUBLE;
            ALTER TABLE {schema}.prices ADD split_ratio DOUBLE;
            ALTER TABLE {schema}.prices ADD dividend DOUBLE;
            ALTER TABLE {schema}.issuers ADD exchange VARCHAR;
            ALTER TABLE {schema}.issuers ADD price_currency VARCHAR;
            ALTER TABLE {schema}.issuers ADD shares_per_receipt DOUBLE;
            ALTER TABLE {schema}.issuers ADD share_class_of VARCHAR;
            ALTER TABLE {schema}.indices ADD exchange VARCHAR
        """)


def _add_the_headlines_inputs_and_hindsight(draft: duckdb.DuckDBPyConnection) -> None:
    for schema in ("main", "overridden"):
        draft.execute(f"""
            ALTER TABLE {schema}.fundamentals ADD cash DOUBLE;
            ALTER TABLE {schema}.fundamentals ADD interest_expense DOUBLE
        """)
    # Formats 1 and 2 have no headline.
    tables = draft.execute("SELECT table_name FROM duckdb_tables()").fetchall()
    if ("headline_pds",) not in tables:
        return
    inputs = (
        "robust_volatility downside_volatility year_drawdown naive_distance book_leverage "
        "loss_to_assets current_ratio long_term_debt_to_cap debt_due_to_cap cash_to_liabilities "
        "interest_cover financial"
    )
    draft.execute("ALTER TABLE headline_pds ADD hindsight BOOLEAN")
    for ending in ("", "_score"):
        for name in inputs.split():
            draft.execute(f"ALTER TABLE headline_pds ADD {name}{ending} DOUBLE")
    draft.execute("""
        ALTER TABLE calibrations ADD hindsight_until DATE;
        UPDATE calibrations SET hindsight_until = known_on;
        UPDATE headline_pds SET hindsight = date < known_on
        FROM calibrations WHERE version = calibration
    """)


def _add_the_members_view_and_filtered_var(draft: duckdb.DuckDBPyConnection) -> None:
    texts = ["kind", "index_alert", "member_alert", "reason", "top_issuers"]
    numbers = (
        "expected_default_rate default_rate_lower default_rate_upper expected_defaults "
        "liability_weighted_rate rate_change usual_rate rate_rank"
    )
    for kind, names in (("VARCHAR", texts), ("DOUBLE", numbers.split())):
        for name in names:
            draft.execute(f"ALTER TABLE sector_warnings ADD {name} {kind}")
    for table in ("sector_warnings", "value_at_risk"):
        draft.execute(f"""
            ALTER TABLE {table} ADD filtered_var_1pct DOUBLE;
            ALTER TABLE {table} ADD expected_shortfall DOUBLE;
            ALTER TABLE {table} ADD filtered_status VARCHAR
        """)
    draft.execute("""
        ALTER TABLE watchlist_days ADD priority INTEGER;
        UPDATE sector_warnings
        SET index_alert = alert, kind = if(sector = 'Market', 'market', 'sector')
    """)


def _add_the_terms_of_positions(draft: duckdb.DuckDBPyConnection) -> None:
    columns = (
        "position_id VARCHAR, originated_on DATE, loss_given_default DOUBLE, book VARCHAR, "
        "currency VARCHAR, undrawn_amount DOUBLE, repayment VARCHAR, origination_pd DOUBLE, "
        "days_past_due INTEGER, as_of_date DATE"
    )
    for schema in ("main", "overridden"):
        for column in columns.split(", "):
            draft.execute(f"ALTER TABLE {schema}.portfolio ADD {column}")
    # Format 1 has no such table.
    for column in ("position_id", "currency"):
        draft.execute(f"ALTER TABLE IF EXISTS position_risk ADD {column} VARCHAR")


def _add_the_alerts_channels(draft: duckdb.DuckDBPyConnection) -> None:
    draft.execute("""
        ALTER TABLE alert_outbox ADD by_webhook BOOLEAN;
        ALTER TABLE alert_outbox ADD by_mail BOOLEAN;
        UPDATE alert_outbox SET by_webhook = true, by_mail = false
    """)


def _add_the_stale_days(draft: duckdb.DuckDBPyConnection) -> None:
    draft.execute("CREATE TABLE stale_days (table_name VARCHAR, date DATE, changed VARCHAR)")


def _add_readings_and_borrowers_details(draft: duckdb.DuckDBPyConnection) -> None:
    draft.execute("ALTER TABLE input_files ADD reading VARCHAR")
    for schema in ("main", "overridden"):
        draft.execute(f"ALTER TABLE {schema}.prices ADD previous_close DOUBLE")
    # Formats before 8 have neither of the last two tables.
    for table in ("portfolio", "overridden.portfolio", "positions", "rejected_positions"):
        for column in ("issuer_name", "other_ids"):
            draft.execute(f"ALTER TABLE IF EXISTS {table} ADD {column} VARCHAR")


def _add_cash_flows_and_the_rating_model(draft: duckdb.DuckDBPyConnection) -> None:
    for schema in ("main", "overridden"):
        draft.execute(f"ALTER TABLE {schema}.fundamentals ADD operating_cash_flow DOUBLE")
    inputs = [
        *("unchanged_share", "return_on_assets", "long_term_debt_to_assets"),
        *("market_cap_usd", "revenue_usd", "utility"),
    ]
    numbers = [
        "ttc_pd",
        *(f"wide_pd{suffix}" for suffix in ("", "_3m", "_6m", "_2y", "_3y", "_5y")),
        "rating_score",
        *inputs,
        *(f"{name}_notches" for name in ("robust_volatility", "leverage", *inputs, "financial")),
    ]
    # Formats 1 and 2 have no headline.
    for kind, names in (
        ("VARCHAR", ["notch", "rating_limit", "master_grade"]),
        ("DOUBLE", numbers),
    ):
        for name in names:
            draft.execute(f"ALTER TABLE IF EXISTS headline_pds ADD {name} {kind}")


MIGRATIONS: list[Migration] = [
    _add_firm_values_and_zipf_exponents,
    _add_currencies_notes_and_ratings,
    _record_the_watchlists_days,
    _add_corporate_actions_and_listings,
    _add_the_headlines_inputs_and_hindsight,
    _add_the_members_view_and_filtered_var,
    _add_the_terms_of_positions,
    _add_the_alerts_channels,
    track_issuers_and_parents,
    _add_the_stale_days,
    _add_readings_and_borrowers_details,
    _add_cash_flows_and_the_rating_model,
    add_full_rules,
]
"""The migrations in order, from version 1 on. Only append: never edit a released migration."""


def current_format() -> int:
    """Return the format version that this release writes."""
    return len(MIGRATIONS) + 1


def stored_format(connection: duckdb.DuckDBPyConnection) -> int:
    """Return a database's format version. Raise `UserError` if this release cannot read it."""
    try:
        versions = [row[0] for row in connection.execute("FROM warehouse_format").fetchall()]
    except duckdb.CatalogException:
        versions = []
    if len(versions) != 1 or not isinstance(versions[0], int) or versions[0] < 1:
        raise UserError("warehouse.duckdb is not a Tailwatch warehouse.")
    if versions[0] > current_format():
        raise UserError(
            f"The warehouse has format version {versions[0]}, which is newer than this "
            f"Tailwatch's {current_format()}. Upgrade Tailwatch."
        )
    return versions[0]


def migrate(draft: duckdb.DuckDBPyConnection) -> None:
    """Migrate a draft to the current format version."""
    for step in MIGRATIONS[stored_format(draft) - 1 :]:
        step(draft)
        draft.execute("UPDATE warehouse_format SET version = version + 1")
