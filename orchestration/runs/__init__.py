"""Which days a command should run, and launching them as Dagster runs."""
