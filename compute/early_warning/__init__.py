"""Aggregates the PDs of a sector's members, and derives the sector's alert level."""
