-- The lists of inputs and their contributions are filled in from the registry.
SELECT
    date, issuer_id,
    unnest(['intercept', {rating_names}]) AS input,
    unnest([NULL, {rating_values}]) AS value,
    unnest([rating_score - list_sum([{rating_terms}]), {rating_terms}]) AS notches
FROM headline_pds WHERE rating_score IS NOT NULL
