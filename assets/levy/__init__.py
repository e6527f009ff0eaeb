"""Stable laws of accounting ratios, and the PDs from the migration of Altman's Z."""
