FROM closed_sensitivity_versions SEMI JOIN {latest_closes} USING (period_end, version)
