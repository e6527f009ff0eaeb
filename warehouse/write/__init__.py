"""The queries that change a draft, by subject."""
