"""The demo, and the synthetic market that it runs on."""
