-- The days for which the view holdings lists positions. A period close substitutes its period end.
SELECT date FROM materialized_days WHERE table_name = 'issuer_daily'
