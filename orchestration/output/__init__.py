"""Prints to the terminal and writes the files that users ask for."""
