"""Expected credit losses (ECL) under IFRS 9: each position's stage, and its expected loss."""
