"""The instance of a home that stores its events in Dagster's own way.

Dagster asks any `instance_class` for its storages, and has no public way to name the stock ones.
"""

from typing import Any

import dagster as dg
from dagster._core.instance.ref import InstanceRef


class StockInstance(dg.DagsterInstance):
    """Dagster's instance, with the methods that it asks of any `instance_class`."""

    @classmethod
    def config_schema(cls) -> dict[str, Any]:
        """The settings that this class adds to dagster.yaml."""
        return {}

    @staticmethod
    def config_defaults(base_dir: str) -> Any:
        """The stock storages."""
        return InstanceRef.config_defaults(base_dir)
