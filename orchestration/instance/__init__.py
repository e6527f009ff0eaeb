"""The home folder's Dagster instance: its configuration, its event log and its maintenance."""
