"""A Dagster instance class that uses Dagster's stock event storage.

Dagster asks a custom `instance_class` for its storage configuration, and has no public API for
getting the stock one.
"""

from typing import Any

import dagster as dg
from dagster._core.instance.ref import InstanceRef


class StockInstance(dg.DagsterInstance):
    """Dagster's instance, with the methods that every `instance_class` must define."""

    @classmethod
    def config_schema(cls) -> dict[str, Any]:
        """Return the settings that this class adds to dagster.yaml, of which there are none."""
        return {}

    @staticmethod
    def config_defaults(base_dir: str) -> Any:
        """Return Dagster's stock storage configuration."""
        return InstanceRef.config_defaults(base_dir)
