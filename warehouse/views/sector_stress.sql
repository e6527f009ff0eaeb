WITH members AS (
    SELECT
        head.date, unnest([head.sector, 'Market']) AS sector, scenario, stress.pd, head.pd AS headline,
        market_cap
    FROM stress_pds AS stress
    JOIN {headline} AS head ON head.date = stress.date AND head.issuer_id = stress.issuer_id
    WHERE stress.status = 'ok'
)

SELECT
    date, sector, scenario, avg(pd) AS mean_pd, median(pd) AS median_pd,
    sum(pd * market_cap) / sum(market_cap) AS cap_weighted_pd, avg(headline) AS unstressed_mean_pd,
    count(*)::INTEGER AS issuers_with_pd
FROM members
WHERE sector IS NOT NULL
GROUP BY date, sector, scenario
