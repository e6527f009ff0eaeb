"""What a sector's members say of it, and the alert levels that follow."""
