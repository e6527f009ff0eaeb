"""Validating the models and calibrating the headline PD on a home's own defaults."""
