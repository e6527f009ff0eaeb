FROM watchlist_days
WHERE date = (SELECT max(date) FROM materialized_days WHERE table_name = 'watchlist_days')
ORDER BY priority, pd DESC, issuer_id
