-- The headline columns that other queries need, without the other joins of issuer_pd.
SELECT
    daily.date, daily.issuer_id, daily.name, daily.sector, pd, pd_source, rating, daily.market_cap,
    calibration, drawdown
FROM issuer_daily AS daily
LEFT JOIN headline_pds AS head ON head.date = daily.date AND head.issuer_id = daily.issuer_id
