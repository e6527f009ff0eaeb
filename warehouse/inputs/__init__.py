"""Reads the user's files into the warehouse's input tables."""

from warehouse.inputs.conventions import Conventions, FileRules
from warehouse.inputs.loading import Loaded, has_changed, load_calendar_days, load_table

__all__ = ["Conventions", "FileRules", "Loaded", "has_changed", "load_calendar_days", "load_table"]
