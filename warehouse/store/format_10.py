"""The migration to format 10, which adapts the stored days' records to its staleness rules."""

import datetime as dt
import json

import duckdb
import pyarrow as pa

from warehouse.registry.inputs import SPLITS
from warehouse.registry.quality import MARKET_CAP_FACTORS
from warehouse.registry.records import ROWS_OF
from warehouse.store.execution import registered

_CHILDREN = {
    "issuer_daily": "qgaussian_fits headline_pds zpp value_at_risk levy_issuer_fits levy_pds "
    "position_risk bharath_shumway campbell_hilscher_szilagyi",
    "qgaussian_fits": "headline_pds killing",
    "headline_pds": "macro_pds stress_pds portfolio_risk expected_losses sector_warnings "
    "watchlist_days",
    "levy_migration": "levy_pds position_risk",
    "macro_factors": "macro_pds stress_pds portfolio_risk expected_losses",
    "expected_losses": "book_risk",
}
"""The tables that were computed from each table, as of format 9."""


def track_issuers_and_parents(draft: duckdb.DuckDBPyConnection) -> None:
    """Add `last_change`, and correct each stored day's `made_from`."""
    draft.execute("ALTER TABLE materialized_days ADD last_change INTEGER")
    _note_parents_redone_across_an_upgrade(draft)
    _date_the_corporate_actions(draft)


def _note_parents_redone_across_an_upgrade(draft: duckdb.DuckDBPyConnection) -> None:
    """Mark the days that are older than a parent's and may rest on an earlier build's rows."""
    pairs = [(parent, child) for parent, names in _CHILDREN.items() for child in names.split()]
    draft.execute(
        f"""
        WITH made AS (FROM materialized_days JOIN runs USING (run_id)),
        redone AS (
            SELECT child.table_name, child.date, json_group_object(
                '{ROWS_OF}' || parent.table_name, 'unknown'
            ) AS notes
            FROM made AS child JOIN made AS parent USING (date)
            WHERE [parent.table_name, child.table_name] IN (SELECT unnest(?))
                AND parent.run_number > child.run_number
                AND EXISTS (
                    FROM runs
                    WHERE run_number <= child.run_number AND code_version <> parent.code_version
                )
            GROUP BY child.table_name, child.date
        )
        UPDATE materialized_days AS stored SET made_from = json_merge_patch(made_from, notes)
        FROM redone WHERE stored.table_name = redone.table_name AND stored.date = redone.date
        """,
        [list(map(list, pairs))],
    )


def _date_the_corporate_actions(draft: duckdb.DuckDBPyConnection) -> None:
    """Replace each day's digest of all splits and payouts with digests as of that day.

    Format 9 stored one digest of all such events if the basis of share counts was declared. Only
    days that are up to date by that digest get the new ones.
    """
    query = """
        SELECT table_name, date, made_from FROM materialized_days JOIN runs USING (run_id)
        WHERE regexp_matches(settings, '"share_counts": ?"(as_filed|adjusted)"')
    """
    if not (stored := draft.execute(query).fetchall()):
        return
    # Imported here to avoid a cycle: fingerprints imports schema, which imports migrations.
    from warehouse.inputs.fingerprints import Fingerprints, event_digests
    from warehouse.read.corporate_actions import EVENTS_OF_FORMAT_9

    events = Fingerprints(draft, SPLITS, 0, "", event_digests(EVENTS_OF_FORMAT_9))
    factors = Fingerprints(draft, MARKET_CAP_FACTORS, 0, "")
    (of_all_events,), days = events.on([dt.date.max]), [day for _, day, _ in stored]
    texts = []
    for (*_, text), own, of_factors in zip(stored, events.on(days), factors.on(days), strict=True):
        made_from = json.loads(text)
        if "prices" in made_from and made_from.get(SPLITS.name) == of_all_events:
            made_from |= {SPLITS.name: own, MARKET_CAP_FACTORS.name: of_factors}
        texts.append(json.dumps({name: value for name, value in made_from.items() if value}))
    dated = pa.table({"name": [row[0] for row in stored], "day": days, "text": texts})
    with registered(draft, "days", dated):
        draft.execute("""
            UPDATE materialized_days SET made_from = text FROM days
            WHERE table_name = name AND date = day
        """)
