"""Reading users' files into the input tables."""

from warehouse.inputs.loading import Loaded, load_calendar_days, load_table

__all__ = ["Loaded", "load_calendar_days", "load_table"]
