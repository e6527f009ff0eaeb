"""Published models for validators to compare with. Each module here declares one, of its name."""
