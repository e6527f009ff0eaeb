"""Stored data: the table registry, the loading of users' files, the DuckDB store and its views.

This package does not depend on Dagster.
"""
