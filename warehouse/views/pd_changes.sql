WITH days AS (
    SELECT
        date, issuer_id, pd, calibration, pd_source,
        -- The floor keeps the log odds finite for a PD of exactly 1.
        ln(pd) - ln(greatest(1 - pd, 1e-16)) AS log_odds,
        unnest([{input_names}, 'model']) AS input,
        unnest([{input_values}, NULL]) AS value,
        unnest([{input_scores}, NULL]) AS score
    FROM headline_pds WHERE date IN (since::DATE, until::DATE) AND status = 'ok'
),

-- Scores from different curves cannot be compared, so the whole change is then attributed to the model.
curves AS (
    SELECT version, dense_rank() OVER (ORDER BY points) AS shape
    FROM (
        SELECT version, list([position, score] ORDER BY input, position) AS points
        FROM calibration_curves GROUP BY version
    )
),

moves AS (
    SELECT
        now.issuer_id, now.input, before.value AS previous_value, now.value,
        before.pd AS previous_pd, now.pd, now.log_odds - before.log_odds AS whole,
        (now.calibration, now.pd_source) <> (before.calibration, before.pd_source) AS is_other_model,
        CASE WHEN curves.shape IS NOT DISTINCT FROM earlier_curves.shape
            THEN coefficient * (now.score - before.score)
        END AS own
    FROM (FROM days WHERE date = until::DATE) AS now
    JOIN (FROM days WHERE date = since::DATE) AS before USING (issuer_id, input)
    LEFT JOIN calibration_coefficients AS terms
        ON terms.version = now.calibration AND form = now.pd_source AND term = now.input
    LEFT JOIN curves ON curves.version = now.calibration
    LEFT JOIN curves AS earlier_curves ON earlier_curves.version = before.calibration
),

parts AS (
    SELECT *, CASE
        WHEN input <> 'model' THEN own
        WHEN is_other_model THEN whole - coalesce(sum(own) OVER (PARTITION BY issuer_id), 0)
    END AS log_odds_change
    FROM moves
)

SELECT
    issuer_id, previous_pd, pd, input, previous_value, value, log_odds_change,
    CASE WHEN abs(whole) > 1e-9 THEN log_odds_change / whole END AS share,
    coalesce(share * (pd - previous_pd), log_odds_change * pd * (1 - pd)) AS pd_change
FROM parts WHERE log_odds_change IS NOT NULL
