"""The models that need only an issuer's share price."""
