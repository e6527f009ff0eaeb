"""Makes an asset of each model that is declared as a function: benchmarks, and users' own."""
