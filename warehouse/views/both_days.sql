-- One row, which says whether either of two days is stale in a table. A day that is not stored is an error.
SELECT bool_or(CASE
    WHEN asked.day IS NULL OR stored.date IS NULL
        THEN error(concat(asked.day, ' is not stored in {compared}. Run that day, or choose one from materialized_days.'))
    ELSE stale.date IS NOT NULL
END) AS is_stale
FROM (SELECT unnest([since::DATE, until::DATE]) AS day) AS asked
LEFT JOIN (FROM materialized_days WHERE table_name = '{compared}') AS stored ON stored.date = asked.day
LEFT JOIN (FROM stale_days WHERE table_name = '{compared}') AS stale ON stale.date = asked.day
