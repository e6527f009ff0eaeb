"""Printing to the terminal, and writing the files that users ask for."""
