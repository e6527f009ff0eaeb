-- Each model's curve is filled in from its declaration: its years, PDs and hazard rates as lists.
SELECT date, issuer_id, model, horizon_years, pd, hazard_rate, hazard_rate * (1 - pd) AS intensity, status
FROM (
    SELECT date, issuer_id, model, unnest(years) AS horizon_years, unnest(pds) AS pd, unnest(hazards) AS hazard_rate, status
    FROM ({model_curves})
)
