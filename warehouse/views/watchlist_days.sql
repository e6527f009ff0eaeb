-- The rows of the table watchlist_days on $days. $since is 20 trading days before the first of them.
WITH recent AS MATERIALIZED (
    SELECT date, day_number, issuer_id, name, sector, pd, pd_source, rating, calibration, drawdown
    FROM {headline} JOIN trading_days USING (date)
    WHERE date BETWEEN $since AND $last
),

-- A halted stock has no PD today, and is the last that should drop off the list.
scored AS (
    SELECT
        today.date, today.day_number, today.issuer_id, today.name, today.sector,
        latest.pd, latest.pd_source, latest.rating, latest.date AS pd_date,
        latest.calibration, latest.drawdown
    FROM (FROM recent WHERE date IN (SELECT unnest($days))) AS today
    ASOF JOIN (FROM recent WHERE pd IS NOT NULL) AS latest
        ON latest.issuer_id = today.issuer_id AND today.day_number >= latest.day_number
    WHERE today.day_number - latest.day_number <= 10 AND latest.pd >= 0.005
),

candidates AS (
    SELECT
        scored.*,
        earlier.pd AS pd_before,
        CASE WHEN scored.sector IS NOT NULL THEN peers.alert END AS sector_alert,
        scored.pd / peers.median_pd AS sector_multiple,
        scored.pd >= 0.02 AS high,
        scored.pd >= 2 * pd_before AS rising,
        sector_multiple >= 10 AS apart,
        scored.pd >= 0.01 AND sector_alert IN ('warning', 'crisis') AS exposed
    FROM scored
    LEFT JOIN recent AS earlier
        ON earlier.issuer_id = scored.issuer_id AND earlier.day_number = scored.day_number - 20
        AND NOT only_the_model_changed(
            scored.calibration, earlier.calibration, scored.drawdown, earlier.drawdown, 1 / 3
        )
    LEFT JOIN sector_warnings AS peers
        ON peers.date = scored.date AND peers.sector = coalesce(scored.sector, 'Market')
)

SELECT
    date, issuer_id, name, sector, pd, pd_source, pd_date, pd - pd_before AS pd_change, sector_alert,
    concat_ws(
        '; ',
        CASE WHEN high THEN 'PD of 2% or more' END,
        CASE WHEN rising THEN 'PD doubled in 20 days' END,
        CASE WHEN apart THEN printf(
            '%,.0f times the %s median', sector_multiple, if(sector IS NULL, 'market', 'sector')
        ) END,
        CASE WHEN exposed THEN 'sector ' || sector_alert END,
        CASE WHEN pd_date < date THEN 'no PD since ' || pd_date END
    ) AS reason,
    rating,
    sector_multiple
FROM candidates
WHERE high OR rising OR apart OR exposed
ORDER BY date, issuer_id
