"""The macro factor model: the factors, and the PDs under them."""
