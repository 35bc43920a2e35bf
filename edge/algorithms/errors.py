"""The one error that bad input raises."""


class InputError(ValueError):
    """Data or an option cannot be used. The message names the cause, for the user to read."""
