"""Data at rest: the table registry, users' files, the store and its views. Knows no Dagster."""
