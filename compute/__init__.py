"""The models and their mathematics, as functions from arrays to arrays.

This package does not use Dagster or DuckDB, and it reads neither input files nor settings.
"""
