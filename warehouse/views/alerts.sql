WITH days AS (
    SELECT date, lag(date) OVER (ORDER BY date) AS previous_date
    FROM materialized_days WHERE table_name = 'watchlist_days'
),

levels AS (
    SELECT
        date, sector, index_pd, alert, reason, lag(alert) OVER past AS previous_level,
        lag(date) OVER past AS previous_date,
        -- A row without a reason was stored by a release in which the index alone set the level.
        reason IS NOT NULL AND lag(reason) OVER past IS NULL
            AND index_alert IS NOT DISTINCT FROM previous_level AS is_new_signal
    FROM sector_warnings WHERE alert IS NOT NULL
    WINDOW past AS (PARTITION BY sector ORDER BY date)
),

events AS (
    SELECT
        date, 'sector' AS kind, sector, NULL::VARCHAR AS issuer_id, NULL::VARCHAR AS name,
        previous_date, previous_level, alert AS level, index_pd AS pd,
        printf(
            '%s moved from %s to %s: %s',
            CASE sector WHEN 'No sector' THEN 'The group without a sector' ELSE sector END,
            previous_level, alert,
            coalesce(reason, printf('index PD %.1f%%', 100 * index_pd))
        ) AS message
    FROM levels WHERE alert <> previous_level AND NOT is_new_signal

    UNION ALL

    SELECT
        today.date, 'watchlist', sector, today.issuer_id, name, previous_date, NULL, NULL, today.pd,
        printf(
            '%s joined the watchlist at a PD of %.1f%%: %s', coalesce(name, today.issuer_id), 100 * today.pd, reason
        )
    FROM watchlist_days AS today JOIN days USING (date)
    LEFT JOIN headline_pds AS now ON now.issuer_id = today.issuer_id AND now.date = today.date
    LEFT JOIN headline_pds AS before ON before.issuer_id = today.issuer_id AND before.date = previous_date
    WHERE previous_date IS NOT NULL AND NOT EXISTS (
        FROM watchlist_days AS earlier WHERE earlier.issuer_id = today.issuer_id AND earlier.date = previous_date
    ) AND NOT only_the_model_changed(now.calibration, before.calibration, now.drawdown, before.drawdown, 0.1)

    UNION ALL

    SELECT
        date, 'stage', min(moves.sector), issuer_id, min(name), min(previous_date),
        'stage ' || mode(previous_stage ORDER BY previous_stage), 'stage ' || stage, max(pd),
        printf(
            '%s: %d %s with an exposure of %s moved to stage %d. %s', coalesce(min(name), issuer_id), count(*),
            CASE WHEN count(*) = 1 THEN 'position' ELSE 'positions' END,
            concat_ws(' ', min(reporting_currency), format('{:,.0f}', fsum(exposure))), stage,
            arg_max(stage_reason, (exposure, position_id))
        )
    FROM {stage_moves} AS moves LEFT JOIN issuers USING (issuer_id)
    GROUP BY date, issuer_id, stage
)

SELECT md5(concat_ws(chr(31), date, kind, coalesce(issuer_id, sector), level)) AS alert_id,
    events.* REPLACE (concat(message, (
        SELECT ' (This alert rests on stale results of ' || string_agg(stale.date::VARCHAR, ' and ' ORDER BY stale.date) || '.)'
        FROM stale_days AS stale
        WHERE stale.date IN (events.date, previous_date) AND table_name = CASE kind
            WHEN 'sector' THEN 'sector_warnings' WHEN 'stage' THEN 'expected_losses' ELSE 'watchlist_days'
        END
    )) AS message)
FROM events
ORDER BY date, kind, pd DESC, alert_id
