FROM closes QUALIFY version = max(version) OVER (PARTITION BY period_end)
