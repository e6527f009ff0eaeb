"""The alert level of each sector, and the issuers that need attention."""
