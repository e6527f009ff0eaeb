"""The `instance_class` that each home's dagster.yaml names. It must stay importable from here."""

from orchestration.instance.event_log import Instance

__all__ = ["Instance"]
