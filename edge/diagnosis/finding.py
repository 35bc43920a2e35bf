"""The outcome of one of the doctor's checks."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    status: Literal["ok", "skip", "warn", "fail"]
    subject: str
    message: str
    """For a problem, it also says what to do."""
