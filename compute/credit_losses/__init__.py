"""Expected credit losses after IFRS 9: the loss over a position's life, and its stage."""
