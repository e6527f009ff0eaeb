"""Implied ratings, and the PDs that depend on them: the through-the-cycle PD and the wide PD."""
