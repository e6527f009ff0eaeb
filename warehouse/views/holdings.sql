WITH days AS (
    -- Undated positions apply until the first dated extract.
    SELECT date, (SELECT max(as_of_date) FROM portfolio_extracts WHERE as_of_date <= date) AS in_force
    FROM {holding_days}
),

first_defaults AS (SELECT issuer_id, min(default_date) AS day FROM defaults GROUP BY issuer_id)

SELECT
    days.date,
    positions.* EXCLUDE (issuer_name, other_ids, {credit_terms})
        REPLACE (coalesce(link.issuer_id, positions.issuer_id) AS issuer_id),
    coalesce(issuers.share_class_of, link.issuer_id, positions.issuer_id) AS scored_id,
    CASE WHEN least(own.day, whole.day) <= days.date THEN least(own.day, whole.day) END AS default_date,
    CASE
        WHEN originated_on > days.date THEN 'not_yet_originated'
        -- A position that is overdue, or was outstanding at a default, stays held after its maturity date.
        WHEN maturity_date <= days.date AND NOT coalesce(
            maturity_date < as_of_date OR days.date = as_of_date OR days_past_due > 0
            OR least(own.day, whole.day) <= maturity_date,
            false
        ) THEN 'matured'
        ELSE 'held'
    END AS state,
    positions.issuer_id AS given_id,
    positions.issuer_name,
    positions.other_ids,
    {own_credit_terms}
FROM days
JOIN positions ON positions.as_of_date IS NOT DISTINCT FROM days.in_force
LEFT JOIN position_links AS link
    ON link.given_id = positions.issuer_id AND link.other_ids = coalesce(positions.other_ids, '')
    AND days.date BETWEEN link.first_day AND coalesce(link.last_day, DATE '9999-12-31')
LEFT JOIN issuers ON issuers.issuer_id = coalesce(link.issuer_id, positions.issuer_id)
LEFT JOIN first_defaults AS own ON own.issuer_id = coalesce(link.issuer_id, positions.issuer_id)
LEFT JOIN first_defaults AS whole ON whole.issuer_id = issuers.share_class_of
