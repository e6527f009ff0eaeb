SELECT date, position_id, one.scenario AS scenario, one.weight AS weight, one.ecl AS ecl
FROM (
    SELECT date, position_id,
        unnest(from_json(scenario_ecls, '[{"scenario": "VARCHAR", "weight": "DOUBLE", "ecl": "DOUBLE"}]')) AS one
    FROM expected_losses
)
