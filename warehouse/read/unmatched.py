"""The queries for positions whose borrower matches no known issuer."""

import datetime as dt

import duckdb

from warehouse.store.execution import Arrays, fetch_arrays

_LEGAL_FORMS = (
    "the|inc|incorporated|corp|corporation|co|company|ltd|limited|plc|llc|lp|sa|ag|nv|se|spa|gmbh|"
    "kk|ab|asa|holdings?|group|class [a-c]|common stock"
)
_MIN_SIMILARITY, _MAX_MATCHES = 0.86, 3


def _normalized(name: str) -> str:
    """Return SQL that strips a name of its case, accents, punctuation and legal form."""
    words = rf"regexp_replace(lower(strip_accents({name})), '[^\pL\pN ]', '', 'g')"
    return rf"regexp_replace({words}, '\b({_LEGAL_FORMS})\b| ', '', 'g')"


def unmatched_positions(connection: duckdb.DuckDBPyConnection, day: dt.date) -> Arrays:
    """Return the latest extract's positions whose issuer has no price, filing or row in `issuers`.

    Identifiers are resolved as of `day`, or as of the extract's date if that is later.
    """
    query = """
        SELECT coalesce(link.issuer_id, held.issuer_id) AS id, coalesce(issuer_name, '') AS name,
            coalesce(held.other_ids, given_id, '') AS other_ids, face_value, undrawn_amount,
            coalesce(currency, '') AS currency, loss_given_default
        FROM positions AS held LEFT JOIN position_links AS link
            ON given_id = held.issuer_id AND link.other_ids = coalesce(held.other_ids, '')
            AND greatest(as_of_date, $day) BETWEEN first_day AND coalesce(last_day, '9999-12-31')
        WHERE as_of_date IS NOT DISTINCT FROM (SELECT max(as_of_date) FROM portfolio_extracts)
            AND coalesce(link.issuer_id, held.issuer_id) NOT IN (
                SELECT issuer_id FROM prices UNION SELECT issuer_id FROM fundamentals
                UNION SELECT issuer_id FROM issuers
            )
    """
    return fetch_arrays(connection, query, day=day)


def near_matches(connection: duckdb.DuckDBPyConnection, names: list[str]) -> dict[str, list[str]]:
    """Suggest for each name up to three issuers with the most similar name or id."""
    query = f"""
        WITH known AS (
            SELECT issuer_id, name, {_normalized("name")} AS plain_name,
                {_normalized("issuer_id")} AS plain_id
            FROM (SELECT DISTINCT issuer_id FROM prices) FULL JOIN issuers USING (issuer_id)
        ),
        asked AS (
            SELECT text, {_normalized("text")} AS plain
            FROM (SELECT DISTINCT unnest(?::VARCHAR[]) AS text)
        ),
        scored AS (
            SELECT text, concat(issuer_id, ' (' || name || ')') AS shown,
                if(plain = plain_id, 1, jaro_winkler_similarity(plain, plain_name)) AS score
            FROM asked, known WHERE plain <> ''
        )
        SELECT text, list(shown ORDER BY score DESC, shown)[:{_MAX_MATCHES}] FROM scored
        WHERE score >= {_MIN_SIMILARITY} GROUP BY text
    """
    return dict(connection.execute(query, [names]).fetchall())
