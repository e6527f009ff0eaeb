-- The lists of inputs and their contributions are filled in from the registry.
SELECT
    date, issuer_id,
    unnest(['intercept', {accounts_names}]) AS input,
    unnest([NULL, {accounts_values}]) AS value,
    -- The floor keeps the log odds finite for a PD of exactly 1.
    unnest([ln(pd) - ln(greatest(1 - pd, 1e-16)) - list_sum([{accounts_terms}]), {accounts_terms}]) AS log_odds
FROM accounts_pds WHERE status = 'ok'
