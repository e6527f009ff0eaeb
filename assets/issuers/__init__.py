"""The screened input, and the daily dataset of listed issuers that the models start from."""
