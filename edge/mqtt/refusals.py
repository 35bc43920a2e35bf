"""What a broker has refused on one connection, and asking for it again."""

import time
from collections.abc import Callable

RETRY_S = 5.0


class Refusals:
    """A refusal may pass: an ACL is mended, or a cluster ends its election."""

    def __init__(self) -> None:
        self._reasons: dict[str, str] = {}
        self._due: dict[str, tuple[float, Callable[[], object]]] = {}

    @property
    def newest(self) -> str | None:
        return next(reversed(self._reasons.values()), None)

    def add(self, what: str, reason: str, again: Callable[[], object] | None) -> None:
        """It stands until `settle`. `again` is called once, a little later."""
        self.settle(what)
        self._reasons[what] = reason
        if again:
            self._due[what] = (time.monotonic() + RETRY_S, again)

    def settle(self, what: str) -> None:
        self._reasons.pop(what, None)
        self._due.pop(what, None)

    def retry(self) -> None:
        now = time.monotonic()
        for what in [what for what, (due, _) in self._due.items() if due <= now]:
            self._due.pop(what)[1]()
