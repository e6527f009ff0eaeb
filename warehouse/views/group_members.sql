-- Each listed issuer from $first to $last, once for each group in sector_warnings that it belongs to.
WITH listed AS (
    SELECT
        daily.date, daily.issuer_id, daily.sector, daily.market_cap, daily.total_liabilities,
        daily.period_end, pd, coalesce(listings.exchange, $home) AS exchange
    FROM (FROM issuer_daily WHERE date BETWEEN $first AND $last) AS daily
    LEFT JOIN (FROM headline_pds WHERE date BETWEEN $first AND $last) USING (date, issuer_id)
    LEFT JOIN listings USING (issuer_id)
),

days AS (
    SELECT date, count(sector) > 0 AS has_sectors, count(DISTINCT exchange) > 1 AS has_markets
    FROM listed GROUP BY date
)

FROM (
    SELECT
        listed.* EXCLUDE (sector),
        unnest([
            coalesce(sector, CASE WHEN has_sectors THEN 'No sector' END),
            'Market',
            CASE WHEN has_markets THEN 'Market ' || exchange END
        ]) AS sector,
        unnest(['sector', 'market', 'exchange']) AS kind
    FROM listed JOIN days USING (date)
)
WHERE sector IS NOT NULL
