"""The mathematics: arrays in, arrays out. Knows no Dagster, DuckDB, file or setting."""
