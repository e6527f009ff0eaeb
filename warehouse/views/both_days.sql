-- Returns one row that counts how many of two days are stale in a table. Fails if a day is not stored.
SELECT sum(CASE
    WHEN asked.day IS NULL OR stored.date IS NULL
        THEN error(concat(asked.day, ' is not stored in {compared}. Run that day, or choose one from materialized_days.'))
    ELSE (stale.date IS NOT NULL)::INTEGER
END)::INTEGER AS stale_days
FROM (SELECT unnest([since::DATE, until::DATE]) AS day) AS asked
LEFT JOIN (FROM materialized_days WHERE table_name = '{compared}') AS stored ON stored.date = asked.day
LEFT JOIN (FROM stale_days WHERE table_name = '{compared}') AS stale ON stale.date = asked.day
