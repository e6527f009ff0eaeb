-- The models' columns and joins are filled in from their declarations.
SELECT
    issuer_daily.date,
    issuer_daily.issuer_id,
    issuer_daily.name,
    issuer_daily.sector,
    headline_pds.pd,
    headline_pds.pd_source,
    headline_pds.rating,
    value_at_risk.var_1pct,
    issuer_daily.market_cap,
    {model_columns}
FROM issuer_daily
LEFT JOIN value_at_risk
    ON value_at_risk.date = issuer_daily.date AND value_at_risk.issuer_id = issuer_daily.issuer_id
{model_joins}
