"""The PD from statements alone, for borrowers with or without a share price."""
