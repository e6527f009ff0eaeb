"""The home's Dagster instance: its configuration, its event log, and reconciling it."""
