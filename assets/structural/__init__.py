"""The structural models, which compare the market value of an issuer's assets with its debt."""
