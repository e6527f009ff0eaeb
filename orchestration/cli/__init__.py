"""The `tailwatch` command. Each subcommand has a module that parses its options and prints."""

from orchestration.cli.application import main

__all__ = ["main"]
