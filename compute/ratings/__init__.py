"""Implied ratings, and the PDs that follow from a rating: through the cycle, and wide."""
