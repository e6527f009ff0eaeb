"""Reads portfolio files. Every row must be accounted for, and no amount may be guessed."""
