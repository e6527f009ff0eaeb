WITH latest AS (
    SELECT date, day_number
    FROM trading_days
    WHERE date = (SELECT max(date) FROM materialized_days WHERE table_name = 'issuer_daily')
),

-- The latest day, the ten before it, and the day that changes are measured from.
days AS (
    SELECT trading_days.date, latest.day_number - trading_days.day_number AS age
    FROM trading_days, latest
    WHERE age BETWEEN 0 AND 10 OR age = 20
),

recent AS MATERIALIZED (
    SELECT date, age, issuer_id, name, sector, pd, pd_source, pd_qgaussian, pd_zpp
    FROM issuer_pd JOIN days USING (date)
    WHERE date >= recent_since()
),

-- A halted stock has no PD today, and is the last that should drop off the list.
scored AS (
    SELECT issuer_id, max(date) AS pd_date, arg_max(pd, date) AS pd, arg_max(pd_source, date) AS pd_source
    FROM recent
    WHERE age <= 10 AND pd IS NOT NULL
    GROUP BY issuer_id
),

candidates AS (
    SELECT
        today.date, today.issuer_id, today.name, today.sector,
        scored.pd, scored.pd_source, scored.pd_date,
        CASE scored.pd_source WHEN 'qgaussian' THEN earlier.pd_qgaussian ELSE earlier.pd_zpp END AS pd_before,
        warnings.alert AS sector_alert,
        scored.pd >= 0.05 AS high,
        scored.pd >= 2 * pd_before AS rising,
        warnings.alert IN ('warning', 'crisis') AS exposed
    FROM recent AS today
    JOIN scored ON scored.issuer_id = today.issuer_id
    LEFT JOIN recent AS earlier ON earlier.issuer_id = today.issuer_id AND earlier.age = 20
    LEFT JOIN sector_warnings AS warnings ON warnings.date = today.date AND warnings.sector = today.sector
    WHERE today.age = 0 AND scored.pd >= 0.01
)

SELECT
    date, issuer_id, name, sector, pd, pd_source, pd_date, pd - pd_before AS pd_change, sector_alert,
    concat_ws(
        '; ',
        CASE WHEN high THEN 'PD of 5% or more' END,
        CASE WHEN rising THEN 'PD doubled in 20 days' END,
        CASE WHEN exposed THEN 'sector ' || sector_alert END,
        CASE WHEN pd_date < date THEN 'no PD since ' || pd_date END
    ) AS reason
FROM candidates
WHERE high OR rising OR exposed
ORDER BY pd DESC, issuer_id
