"""The `tailwatch` command: a file for each subcommand, which parses options and prints."""

from orchestration.cli.application import main

__all__ = ["main"]
