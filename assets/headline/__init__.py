"""The calibrated PD that users act on."""
