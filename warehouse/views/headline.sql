-- The part of issuer_pd that other queries need, without the joins that they do not.
SELECT
    daily.date,
    daily.issuer_id,
    daily.name,
    daily.sector,
    coalesce(fit.pd, zpp.pd) AS pd,
    CASE WHEN fit.pd IS NOT NULL THEN 'qgaussian' WHEN zpp.pd IS NOT NULL THEN 'zpp' END AS pd_source,
    fit.pd AS pd_qgaussian,
    fit.pd_merton,
    fit.pd_black_cox,
    zpp.pd AS pd_zpp,
    daily.pd_zmijewski,
    daily.market_cap,
    fit.status AS qgaussian_status,
    zpp.status AS zpp_status
FROM issuer_daily AS daily
LEFT JOIN qgaussian_fits AS fit
    ON fit.date = daily.date AND fit.issuer_id = daily.issuer_id AND fit.asset_method = 'direct'
LEFT JOIN zpp ON zpp.date = daily.date AND zpp.issuer_id = daily.issuer_id
