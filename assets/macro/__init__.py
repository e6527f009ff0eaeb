"""The macro factor model: the factors, and the PDs conditional on them."""
