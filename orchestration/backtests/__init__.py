"""Validates the models and calibrates the PDs against the user's default history."""
