"""Additive models whose inputs each pass through a rising curve, and how they are fitted."""
