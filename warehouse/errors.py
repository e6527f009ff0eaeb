"""The exception for mistakes that the user can correct."""


class UserError(Exception):
    """Bad input, settings or options. The message names the cause and needs no traceback."""
