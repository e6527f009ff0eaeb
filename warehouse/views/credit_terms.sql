-- The additional terms that the full rules need for each held position. This is a query, not a view. All
-- history, such as probation, is derived from the input, so that no row depends on which days were run.
WITH held AS MATERIALIZED {held},

days AS (
    SELECT DISTINCT date, (date - to_months($in_default::INTEGER))::DATE AS default_since,
        (date - to_months($in_arrears::INTEGER))::DATE AS arrears_since,
        (date - to_months(($in_default + $in_arrears)::INTEGER))::DATE AS cure_since
    FROM held
),

-- An end date ends every default of the issuer up to that day.
events AS (
    SELECT issuer_id, default_date, (
        SELECT min(ended_on) FROM defaults AS later
        WHERE later.issuer_id = own.issuer_id AND later.ended_on >= own.default_date AND later.ended_on >= later.default_date
    ) AS ended_on
    FROM defaults AS own
),

struck AS (
    SELECT held.date, position_id, originated_on, events.default_date, if(ended_on <= held.date, ended_on, NULL) AS ended,
        -- A default counts as ended for a loan made over a year later, if the issuer's shares were trading
        -- then.
        coalesce(ended IS NULL AND originated_on > events.default_date + 365 AND EXISTS (
            FROM prices WHERE prices.issuer_id = scored_id AND prices.date BETWEEN originated_on - 10 AND originated_on
        ), false) AS is_fresh_start
    FROM (SELECT date, position_id, originated_on, scored_id, unnest(list_distinct([issuer_id, scored_id])) AS issuer_id FROM held) AS held
    JOIN events USING (issuer_id) WHERE events.default_date <= held.date
),

by_default AS (
    SELECT date, position_id, bool_or(ended IS NULL AND NOT is_fresh_start) AS defaulted, bool_or(is_fresh_start) AS is_fresh_start,
        bool_or(originated_on > default_date AND originated_on < coalesce(ended, 'infinity') AND NOT is_fresh_start) AS began_in_default,
        max(ended) FILTER (coalesce(originated_on < ended, true)) AS cured_on
    FROM struck GROUP BY date, position_id
),

-- The rows of earlier extracts that were in arrears or flagged, each with the last day on which its extract was in force.
troubles AS (
    SELECT position_id, issuer_id AS given_id, last_day,
        coalesce({past_due} >= $default_days OR ($counts_own_stage AND {own_stage} = 3), false) AS was_default
    FROM positions JOIN (
        SELECT as_of_date, lead(as_of_date) OVER (ORDER BY as_of_date) - 1 AS last_day FROM portfolio_extracts
    ) USING (as_of_date)
    WHERE last_day >= (SELECT min(cure_since) FROM days) AND (
        was_default OR {past_due} > $backstop_days OR ($counts_own_stage AND {own_stage} = 2)
        OR ($counts_forborne AND {forborne}) OR ($counts_watch AND {watch})
    )
),

remembered AS (
    SELECT date, position_id, given_id, was_default, was_default AND last_day >= default_since AS in_default_probation,
        last_day >= if(was_default, cure_since, arrears_since) AS in_arrears_probation
    FROM days JOIN troubles ON last_day >= cure_since AND last_day < date
),

by_position AS (
    SELECT date, position_id, given_id, bool_or(in_default_probation) AS of_default, bool_or(in_arrears_probation) AS of_arrears
    FROM remembered GROUP BY date, position_id, given_id
),

by_borrower AS (
    SELECT date, given_id, bool_or(in_default_probation) AS of_default, bool_or(in_arrears_probation) AS of_arrears
    FROM remembered WHERE was_default AND $by_borrower GROUP BY date, given_id
),

first_listed AS (
    SELECT position_id, issuer_id AS given_id, min(as_of_date) AS first_as_of, arg_min_null(own_pd, as_of_date) AS first_own_pd,
        arg_min_null(own_rating, as_of_date) AS first_own_rating, arg_min_null(loss_given_default, as_of_date) AS first_stated_lgd
    FROM positions WHERE as_of_date IS NOT NULL AND coalesce(own_pd, loss_given_default, length(own_rating)) IS NOT NULL
    GROUP BY position_id, issuer_id
)

SELECT
    coalesce(held.given_id, '') AS given_id, own_pd, coalesce(own_rating, '') AS own_rating, {own_stage} AS own_stage,
    coalesce(guarantor_id, '') AS guarantor_id, coalesce(held.parent_id, issuers.parent_id, '') AS parent_id,
    coalesce(seniority, '') AS seniority, coalesce(collateral_type, '') AS collateral_type,
    effective_interest_rate, amortized_cost, accrued_interest, collateral_value, initial_ecl,
    {forborne} AS forborne, {watch} AS watch,
    coalesce(lower(poci) IN ('yes', 'y', 'true', '1', '1.0', 'poci') OR upper(held.own_stage) = 'POCI', false) AS is_stated_poci,
    coalesce(began_in_default AND poci IS NULL, false) AS began_in_default,
    coalesce(is_fresh_start, false) AS is_fresh_start, coalesce(defaulted, false) AS defaulted,
    coalesce(by_position.of_default OR by_borrower.of_default OR cured_on > default_since, false) AS in_default_probation,
    coalesce(by_position.of_arrears OR by_borrower.of_arrears OR cured_on > cure_since, false) AS in_arrears_probation,
    coalesce(maturity_date <= held.date, false) AS is_matured, first_stated_lgd,
    -- The first extract shows the PD at origination only if it followed within a quarter.
    if(first_as_of <= least(held.date, originated_on + 92) AND originated_on IS NOT NULL, first_own_pd, NULL) AS first_own_pd,
    coalesce(if(first_as_of <= least(held.date, originated_on + 92) AND originated_on IS NOT NULL, first_own_rating, NULL), '') AS first_own_rating,
    coalesce(first_as_of <= held.date, false) AS has_first_extract
FROM held JOIN days USING (date)
LEFT JOIN issuers ON issuers.issuer_id = scored_id
LEFT JOIN by_default USING (date, position_id)
LEFT JOIN by_position USING (date, position_id, given_id)
LEFT JOIN by_borrower USING (date, given_id)
LEFT JOIN first_listed USING (position_id, given_id)
ORDER BY day_number, position_id
