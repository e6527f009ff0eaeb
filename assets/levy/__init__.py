"""Stable distributions of accounting ratios, and PDs from the migration of Altman's Z."""
