"""What keeps clients from taking the time of the measurements, which share their interpreter."""

import threading
import time
from collections.abc import Callable, Hashable, Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

_REST_PER_WORK = 15.0
_SHORTEST_REST_S = 0.02  # for the work of the thread that tends the sockets
_LONGEST_REST_S = 1.0
_MOST_KEPT = 32


class Paced:
    """After each answer, a thread rests for a multiple of the processor time that it took."""

    def __init__(self, application: WSGIApplication) -> None:
        self._application = application
        self._last = threading.local()

    def __call__(self, environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        began_s, used_s = getattr(self._last, "clocks", (0.0, time.thread_time()))
        rest_s = _REST_PER_WORK * (time.thread_time() - used_s)
        rest_s = min(max(rest_s, _SHORTEST_REST_S), _LONGEST_REST_S)
        time.sleep(max(began_s + rest_s - time.monotonic(), 0))
        self._last.clocks = (time.monotonic(), time.thread_time())
        return self._application(environ, start)


class BusyError(Exception):
    """Another answer is being made."""


class Cache:
    """An answer is made once and kept for a moment, so many clients cost no more than one.

    One answer is made at a time. A cache that does not queue raises BusyError meanwhile.
    """

    def __init__(self, queues: bool = True, now: Callable[[], float] = time.monotonic) -> None:
        self._queues = queues
        self._now = now
        self._lock = threading.Lock()
        self._kept: dict[Hashable, tuple[float, bytes]] = {}

    def get(self, key: Hashable, keep_s: float, make: Callable[[], bytes]) -> bytes:
        kept = self._kept.get(key)
        if kept and self._now() < kept[0]:
            return kept[1]
        if not self._lock.acquire(self._queues):
            raise BusyError
        try:
            kept = self._kept.pop(key, None)
            if not kept or self._now() >= kept[0]:
                body = make()
                kept = (self._now() + keep_s, body)
            self._kept[key] = kept
            if len(self._kept) > _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
            return kept[1]
        finally:
            self._lock.release()
