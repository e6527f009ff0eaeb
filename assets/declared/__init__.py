"""Builds an asset for each model that is declared as a function: benchmarks and users' models."""
