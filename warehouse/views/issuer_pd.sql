SELECT
    head.* EXCLUDE (market_cap, qgaussian_status, zpp_status),
    killing.pd_extended_black_cox,
    killing.pd_killing,
    levy.pd AS pd_levy,
    macro.pd AS pd_macro,
    risk.var_1pct,
    head.market_cap,
    head.qgaussian_status,
    head.zpp_status,
    killing.status AS killing_status,
    levy.status AS levy_status,
    macro.status AS macro_status
FROM {headline} AS head
LEFT JOIN killing ON killing.date = head.date AND killing.issuer_id = head.issuer_id
LEFT JOIN levy_pds AS levy ON levy.date = head.date AND levy.issuer_id = head.issuer_id
LEFT JOIN macro_pds AS macro ON macro.date = head.date AND macro.issuer_id = head.issuer_id
LEFT JOIN value_at_risk AS risk ON risk.date = head.date AND risk.issuer_id = head.issuer_id
