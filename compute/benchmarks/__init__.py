"""Published models for validators to compare with. Each module declares a model of its own name."""
