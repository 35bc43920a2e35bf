"""The limits on what arrives from the broker."""

import re
import time
from typing import Any

import msgspec

from edge.errors import InputError

MAX_BYTES = 64 * 1024
MAX_DEPTH = 16

_STRING_OR_BRACKET = re.compile(rb'"(?:[^"\\]|\\.)*+"?|[\[\]{}]', re.DOTALL)


def decode(payload: bytes) -> dict[str, Any]:
    """A JSON object within the limits. They are checked before it is parsed."""
    if len(payload) > MAX_BYTES:
        raise InputError(f"the message has {len(payload)} bytes; the limit is {MAX_BYTES}")
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(payload):
        depth += (token[0] in b"[{") - (token[0] in b"]}")
        if depth > MAX_DEPTH:
            raise InputError(f"the message is nested deeper than the limit of {MAX_DEPTH}")
    try:
        document = msgspec.json.decode(payload.removeprefix(b"\xef\xbb\xbf"))
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise InputError(f"the message is not JSON: {error}") from None
    if not isinstance(document, dict):
        raise InputError("the message must be a JSON object, in { }")
    return document


class RateLimit:
    """A token bucket, in real time."""

    def __init__(self, per_s: float, burst: int) -> None:
        self._per_s = per_s
        self._burst = burst
        self._tokens = float(burst)
        self._filled = time.monotonic()

    def allows(self) -> bool:
        now = time.monotonic()
        self._tokens = min(self._tokens + (now - self._filled) * self._per_s, self._burst)
        self._filled = now
        if self._tokens < 1:
            return False
        self._tokens -= 1
        return True
