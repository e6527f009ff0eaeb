"""Reading users' files into the input tables."""

from warehouse.inputs.loading import Loaded, has_changed, load_calendar_days, load_table

__all__ = ["Loaded", "has_changed", "load_calendar_days", "load_table"]
