"""The accounts PD: a PD from financial statements alone, with or without a share price."""
