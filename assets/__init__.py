"""Thin Dagster assets: read a range of days, dispatch the work, write, and return metadata."""
