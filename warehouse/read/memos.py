"""The queries behind the credit memos. Each one reads many issuers at once."""

from collections.abc import Sequence

from warehouse.read.day import IN_IDS, ON_DAYS, DayReader
from warehouse.store.execution import Record

_FIGURES = """
    issuer_id, date, pd, pd_5y, wide_pd, wide_pd_5y, ttc_pd, master_grade, rating_limit, status,
    coalesce(notch, rating) AS rating
"""
_BOTH_MODELS = f"""(
    SELECT 'headline' AS model, {_FIGURES}, NULL::DATE AS period_end FROM headline_pds
    UNION ALL SELECT 'accounts', {_FIGURES}, period_end FROM accounts_pds
)"""


def standings(read: DayReader, ids: Sequence[str]) -> list[Record]:
    """Return each issuer's PD and rating, and its place among the issuers of the same model.

    The `model` is the headline if that has a PD, and otherwise the accounts PD. An issuer with
    neither has only its name, its `status`, and any `default_date`.
    """
    query = f"""
        WITH scored AS (
            SELECT *, count(*) OVER market AS market_size, median(pd) OVER market AS market_median,
                rank() OVER (market ORDER BY pd DESC) AS market_rank,
                count(*) OVER peers AS sector_size, median(pd) OVER peers AS sector_median,
                rank() OVER (peers ORDER BY pd DESC) AS sector_rank
            FROM {_BOTH_MODELS} LEFT JOIN (SELECT issuer_id, sector FROM issuers) USING (issuer_id)
            WHERE date = $day AND status = 'ok'
            WINDOW market AS (PARTITION BY model), peers AS (PARTITION BY model, sector)
            QUALIFY row_number() OVER (PARTITION BY issuer_id ORDER BY model <> 'headline') = 1
        )
        SELECT issuer_id, name, issuers.sector, scored.* EXCLUDE (issuer_id, sector, status),
            listed.status AS headline_status, filed.status AS accounts_status, default_date,
            reason, alert AS sector_alert
        FROM (SELECT unnest($ids::VARCHAR[]) AS issuer_id)
        LEFT JOIN issuers USING (issuer_id) LEFT JOIN scored USING (issuer_id)
        LEFT JOIN (SELECT issuer_id, status FROM headline_pds WHERE date = $day) AS listed
            USING (issuer_id)
        LEFT JOIN (SELECT issuer_id, status FROM accounts_pds WHERE date = $day) AS filed
            USING (issuer_id)
        LEFT JOIN (
            SELECT issuer_id, max(default_date) AS default_date FROM defaults
            WHERE default_date <= $day GROUP BY issuer_id
        ) USING (issuer_id)
        LEFT JOIN (SELECT issuer_id, reason FROM watchlist_days WHERE date = $day) USING (issuer_id)
        LEFT JOIN (SELECT sector, alert FROM sector_warnings WHERE date = $day) AS warnings
            ON warnings.sector = issuers.sector
    """
    return read.rows(query, ids=list(ids))


def histories(read: DayReader, ids: Sequence[str]) -> list[Record]:
    """Return, for each issuer and model, its lists of `dates`, `pds` and `ratings` in order."""
    query = f"""
        SELECT issuer_id, model, list(date ORDER BY date) AS dates, list(pd ORDER BY date) AS pds,
            list(rating ORDER BY date) AS ratings
        FROM {_BOTH_MODELS} WHERE ({ON_DAYS} OR date = $since) AND {IN_IDS} AND status = 'ok'
        GROUP BY ALL
    """
    return read.rows(query, ids=list(ids))


def drivers(read: DayReader, ids: Sequence[str], least: float) -> list[Record]:
    """Return the inputs that set an issuer's log odds at least `least` apart from the median's.

    Each row has the input's `value`, its `median_value` and the difference in `log_odds`. The
    median is that of the issuers which the same form of the same model scored on the day.
    """
    query = f"""
        FROM (
            SELECT model, issuer_id, input, value, median(value) OVER same AS median_value,
                log_odds - median(log_odds) OVER same AS log_odds
            FROM (
                SELECT 'headline' AS model, pd_source AS form, issuer_id, input, value, log_odds
                FROM (FROM pd_parts WHERE date = $day)
                JOIN (SELECT issuer_id, pd_source FROM headline_pds WHERE date = $day)
                    USING (issuer_id)
                UNION ALL
                SELECT 'accounts', 'accounts', issuer_id, input, value, log_odds
                FROM accounts_pd_parts WHERE date = $day
            )
            WINDOW same AS (PARTITION BY form, input)
        )
        WHERE {IN_IDS} AND abs(log_odds) >= $least ORDER BY abs(log_odds) DESC, input
    """
    return read.rows(query, ids=list(ids), least=least)
