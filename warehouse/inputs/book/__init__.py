"""Reads a portfolio file, in which every row must be accounted for and no amount may be guessed."""
