-- The lists of inputs and scores are filled in from the registry.
SELECT date, issuer_id, input, value, score, coefficient, coefficient * score AS log_odds
FROM (
    SELECT
        date, issuer_id, calibration, pd_source,
        unnest(['intercept', {input_names}]) AS input,
        unnest([NULL, {input_values}]) AS value,
        unnest([1, {input_scores}]) AS score
    FROM headline_pds WHERE status = 'ok'
)
JOIN calibration_coefficients ON version = calibration AND form = pd_source AND term = input
