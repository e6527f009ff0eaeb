"""The `instance_class` that each home's dagster.yaml names. It must stay importable from here."""

from assets.engine.private_api import BATCHED_EVENTS, is_usable

if is_usable(BATCHED_EVENTS):
    from orchestration.instance.event_log import Instance
else:
    from orchestration.instance.stock_instance import (  # type: ignore[assignment]
        StockInstance as Instance,
    )

__all__ = ["Instance"]
