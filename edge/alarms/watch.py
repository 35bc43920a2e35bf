"""All of the node's alarms, run on the writer's thread."""

import time
from collections.abc import Sequence

from edge.alarms.board import Board
from edge.alarms.drift import DriftWatch
from edge.alarms.due import review_calibrations
from edge.alarms.limits import LimitWatch
from edge.alarms.stale import StaleWatch
from edge.config.load import Config
from edge.procedures.station import Station
from edge.reading import Alarm
from edge.runtime.tracker import Observation

_REVIEW_EVERY_S = 10.0
_LEAST_REAL_S = 0.05  # keeps a fast simulation from doing little else
_SAVE_EVERY_REAL_S = 10.0


class Watch:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._board = Board(station)
        self._limits = LimitWatch(self._board)
        self._stale = StaleWatch(self._board, station.clock)
        self._groups: dict[str, DriftWatch] = {}
        self._review_due = (0.0, 0.0)
        self._save_due_s = 0.0

    def configure(self, config: Config) -> None:
        """After the pipeline has been given the same configuration."""
        self._limits.configure(config)
        self._stale.configure(config)
        groups = config.groups
        self._groups = {
            name: DriftWatch(name, config, self._station, self._board) for name in groups
        }

        def is_watched(alarm: Alarm) -> bool:
            members = groups.get(alarm.id.split("/")[1], ())
            compared = [n for n in members if self._station.pipeline.trackers[n].unit == "degC"]
            return len(compared) > 1 and all(channel in compared for channel in alarm.channels)

        self._board.keep_only("drift", is_watched)
        self._board.publish()

    def observe(self, observations: Sequence[Observation]) -> None:
        self._limits.observe(observations)
        self._stale.observe(observations)
        self.tick()

    def tick(self) -> None:
        """Also when no reading comes, since that is what makes a channel stale."""
        now_s, real_s = self._station.clock.monotonic(), time.monotonic()
        if now_s >= self._review_due[0] and real_s >= self._review_due[1]:
            self._review_due = (now_s + _REVIEW_EVERY_S, real_s + _LEAST_REAL_S)
            self._stale.review()
            review_calibrations(self._station, self._board)
            for group in self._groups.values():
                group.review(self._stale.is_stale)
        self._board.publish()
        if real_s >= self._save_due_s:
            self._save_due_s = real_s + _SAVE_EVERY_REAL_S
            self.save()

    def save(self) -> None:
        self._board.save()
