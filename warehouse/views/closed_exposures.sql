SELECT period_end, rating, stage, is_poci, pd_source, count(*)::INTEGER AS positions,
    fsum(gross_amount) AS gross_amount, fsum(exposure) AS exposure, fsum(ecl) AS ecl
FROM closed_losses GROUP BY ALL
