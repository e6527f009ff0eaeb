-- The days on which the view holdings has positions. A close puts its own day in their place.
SELECT date FROM materialized_days WHERE table_name = 'issuer_daily'
