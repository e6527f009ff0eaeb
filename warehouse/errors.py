"""The error for a mistake that the user can put right."""


class UserError(Exception):
    """Bad input, settings or options. The message names the cause and needs no traceback."""
