"""A seeded soak: one story of commands, told again and again with faults, on synthetic data."""
