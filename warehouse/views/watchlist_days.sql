-- Computes the rows of watchlist_days for $days, with the `watchlist` settings. $since is 50 trading days
-- before the first of $days.
WITH recent AS MATERIALIZED (
    SELECT date, day_number, issuer_id, name, sector, pd, pd_source, rating, calibration, drawdown
    FROM {headline} JOIN trading_days USING (date)
    WHERE date BETWEEN $since AND $last
),

-- A halted stock has no PD today but must not drop off the list, so its last PD is carried forward.
carried AS MATERIALIZED (
    SELECT
        date, day_number, issuer_id, name, sector, pd, pd_source, rating, date AS pd_date,
        calibration, drawdown
    FROM recent WHERE pd IS NOT NULL
    UNION ALL
    SELECT
        today.date, today.day_number, today.issuer_id, today.name, today.sector,
        latest.pd, latest.pd_source, latest.rating, latest.date, latest.calibration, latest.drawdown
    FROM (FROM recent WHERE pd IS NULL) AS today
    ASOF JOIN (
        FROM recent
        WHERE pd IS NOT NULL AND issuer_id IN (SELECT issuer_id FROM recent WHERE pd IS NULL)
    ) AS latest ON latest.issuer_id = today.issuer_id AND today.day_number >= latest.day_number
    WHERE today.day_number - latest.day_number <= 10
),

-- Only issuers that reach the lowest PD threshold can be listed. Dropping the others changes no rank that
-- matters.
suspects AS MATERIALIZED (
    SELECT DISTINCT issuer_id FROM recent WHERE pd >= least($high_pd, $min_pd, $sector_pd)
),

scored AS (
    SELECT
        carried.*,
        rank() OVER (PARTITION BY date ORDER BY pd DESC) <= greatest($min_issuers, $share * issuers)
            AS is_riskiest
    FROM carried SEMI JOIN suspects USING (issuer_id)
    JOIN (SELECT date, count(*) AS issuers FROM carried GROUP BY date) USING (date)
),

candidates AS (
    SELECT
        scored.*,
        earlier.pd AS pd_before,
        CASE WHEN scored.sector IS NOT NULL THEN peers.alert END AS sector_alert,
        scored.pd / peers.median_pd AS sector_multiple,
        scored.pd >= $high_pd AS high,
        scored.pd >= $min_pd AND scored.pd >= $rise * pd_before AS rising,
        scored.pd >= $min_pd AND sector_multiple >= $sector_multiple AS apart,
        scored.pd >= $sector_pd AND sector_alert IN ('warning', 'crisis') AS exposed,
        coalesce((high OR rising OR apart OR exposed) AND (is_riskiest OR scored.pd >= $always_pd), false)
            AS has_reason
    FROM scored
    LEFT JOIN (FROM recent SEMI JOIN suspects USING (issuer_id)) AS earlier
        ON earlier.issuer_id = scored.issuer_id AND earlier.day_number = scored.day_number - 20
        AND NOT only_the_model_changed(
            scored.calibration, earlier.calibration, scored.drawdown, earlier.drawdown, 1 / 3
        )
    LEFT JOIN sector_warnings AS peers
        ON peers.date = scored.date AND peers.sector = coalesce(scored.sector, 'Market')
),

followed AS (
    SELECT
        *,
        max(day_number) FILTER (has_reason) OVER past AS last_reason,
        arg_max(date, day_number) FILTER (has_reason) OVER past AS last_reason_on,
        count(*) FILTER (has_reason) OVER before AS earlier_reasons,
        max(day_number) OVER before AS previous_day,
        lag(calibration) OVER past AS previous_calibration,
        lag(drawdown) OVER past AS previous_drawdown
    FROM candidates
    WINDOW
        past AS (PARTITION BY issuer_id ORDER BY day_number),
        before AS (PARTITION BY issuer_id ORDER BY day_number RANGE BETWEEN 25 PRECEDING AND 1 PRECEDING)
),

-- Without an earlier stored day, no issuer counts as new.
joined AS (
    SELECT *, bool_or(
        has_reason AND earlier_reasons = 0 AND previous_day IS NOT NULL
        AND NOT only_the_model_changed(calibration, previous_calibration, drawdown, previous_drawdown, 0.1)
    ) OVER (PARTITION BY issuer_id ORDER BY day_number RANGE BETWEEN 4 PRECEDING AND CURRENT ROW) AS is_new
    FROM followed
)

SELECT
    date, issuer_id, name, sector, pd, pd_source, pd_date, pd - pd_before AS pd_change, sector_alert,
    concat_ws(
        '; ',
        CASE WHEN high THEN printf('PD of %g%% or more', 100 * $high_pd::DOUBLE) END,
        CASE WHEN rising THEN if(
            $rise = 2, 'PD doubled in 20 days', printf('PD up %g times in 20 days', $rise::DOUBLE)
        ) END,
        CASE WHEN apart THEN printf(
            '%,.0f times the %s median', sector_multiple, if(sector IS NULL, 'market', 'sector')
        ) END,
        CASE WHEN exposed THEN 'sector ' || sector_alert END,
        CASE WHEN NOT has_reason THEN 'easing since ' || last_reason_on END,
        CASE WHEN pd_date < date THEN 'no PD since ' || pd_date END
    ) AS reason,
    rating,
    sector_multiple,
    CASE WHEN NOT has_reason THEN 4 WHEN is_new THEN 1 WHEN rising THEN 2 ELSE 3 END AS priority
FROM joined
WHERE date IN (SELECT unnest($days)) AND day_number - last_reason <= $stay_days
ORDER BY date, issuer_id
