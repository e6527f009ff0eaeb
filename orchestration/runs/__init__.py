"""Decides which days a command should run, and launches them as Dagster runs."""
