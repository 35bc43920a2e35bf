"""Alarms for channels that have given no value for too long."""

import time
from collections.abc import Sequence

from edge.alarms.board import Board
from edge.clock import Clock
from edge.config.load import Config
from edge.runtime.tracker import Observation

_INTERVALS = 3
_VALUES_TO_CLEAR = 3
_LEAST_REAL_S = 5.0  # under --speed, a busy machine's hiccup is minutes long


class StaleWatch:
    def __init__(self, board: Board, clock: Clock) -> None:
        self._board = board
        self._clock = clock
        self._allowed_s: dict[str, float] = {}
        self._irregular: set[str] = set()
        self._last_value: dict[str, tuple[float, float]] = {}
        self._failing: dict[str, str | None] = {}
        self._recovering: dict[str, int] = {}

    def configure(self, config: Config) -> None:
        self._allowed_s, self._irregular = {}, set()
        for name, channel in config.channels.items():
            allowed_s = max(config.settings.alarms.stale, _INTERVALS * config.interval_s(name))
            for published in (name + suffix for suffix in channel.suffixes()):
                self._allowed_s[published] = allowed_s
                if not channel.is_periodic:
                    self._irregular.add(published)
        self._last_value = {n: self._last_value.get(n, self._now()) for n in self._allowed_s}
        self._board.keep_only("stale", lambda alarm: alarm.channels[0] in self._allowed_s)
        self._recovering = {alarm.channels[0]: 0 for alarm in self._board.of_kind("stale")}

    def is_stale(self, name: str) -> bool:
        """A channel that only waits for its next picture or row is not."""
        if name in self._irregular and name not in self._failing:
            return False
        (then_s, real_then_s), (now_s, real_now_s) = self._last_value[name], self._now()
        return now_s - then_s > self._allowed_s[name] and real_now_s - real_then_s > _LEAST_REAL_S

    def observe(self, observations: Sequence[Observation]) -> None:
        now = self._now()
        for each in observations:
            name = each.reading.channel
            if each.reading.value is None:
                self._failing[name] = each.reading.reason
            else:
                self._failing.pop(name, None)
                self._last_value[name] = now
            if name in self._recovering:
                self._count(name)

    def review(self) -> None:
        for name, allowed_s in self._allowed_s.items():
            if name not in self._recovering and self.is_stale(name):
                why = f": {self._failing[name]}" if name in self._failing else ""
                message = f"{name} has given no value for over {allowed_s:g} s{why}"
                self._board.put_up("stale", f"stale/{name}", message, name)
                self._recovering[name] = 0

    def _count(self, name: str) -> None:
        self._recovering[name] = 0 if name in self._failing else self._recovering[name] + 1
        if self._recovering[name] >= _VALUES_TO_CLEAR:
            del self._recovering[name]
            self._board.clear(f"stale/{name}", f"{name} gives values again")

    def _now(self) -> tuple[float, float]:
        return self._clock.monotonic(), time.monotonic()
