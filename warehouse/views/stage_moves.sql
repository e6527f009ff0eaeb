-- The positions whose stage differs from that on the previous stored day.
WITH days AS (
    SELECT date, lag(date) OVER past AS previous_date, coalesce(lag(date, 20) OVER past, min(date) OVER past) AS earliest
    FROM materialized_days WHERE table_name = 'expected_losses' WINDOW past AS (ORDER BY date)
),

changed AS (
    SELECT now.*, previous_date, earliest, before.stage AS stage_before
    FROM expected_losses AS now JOIN days USING (date)
    JOIN expected_losses AS before
        ON before.date = previous_date AND before.position_id = now.position_id AND before.issuer_id = now.issuer_id
    -- A switch between the basic and the full rules says nothing about the borrower, so it is not a move.
    WHERE now.stage <> coalesce(before.stage, 0) AND coalesce(now.rules, 'basic') = coalesce(before.rules, 'basic')
)

FROM (
    -- A position that was not covered on the previous day is compared with its last known stage.
    SELECT changed.*, coalesce(stage_before, (
        SELECT arg_max(stage, date) FROM expected_losses AS past
        WHERE changed.stage_before IS NULL AND past.position_id = changed.position_id
            AND past.date BETWEEN changed.earliest AND changed.previous_date
    )) AS previous_stage
    FROM changed
)
WHERE stage <> coalesce(previous_stage, 1)
