"""Definitions, settings and the command line: what turns the assets into a product."""
