"""Evidence on the models: backtests, diagnostics of the fits, and coverage of the input."""
