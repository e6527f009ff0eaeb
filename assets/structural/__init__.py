"""The models that set the market value of an issuer's assets against its debt."""
