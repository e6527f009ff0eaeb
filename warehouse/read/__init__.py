"""The queries that only read, by subject."""
