FROM closed_movement_versions SEMI JOIN {latest_closes} USING (period_end, version)
