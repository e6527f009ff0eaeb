"""Backtests: how well the PDs, the VaR and the sector alerts predicted what followed."""
