"""The main thread's rounds: health, syncing, the watchdog and the wall clock."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import msgspec

from edge.procedures.station import Station
from edge.runtime.safety import Safety
from edge.runtime.systemd import Notifier
from edge.store.archive import Archive

_log = logging.getLogger(__name__)

_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.05, 0.5
_HEALTH_EVERY_S = 5.0
_CLOCK_EVERY_S = 1.0
_CLOCK_STEP_S = 2.0
STALLED_I2C_AFTER_S = 30.0
STALLED_AFTER_S = 300.0  # the longest sweep takes two minutes


class Housekeeping:
    def __init__(
        self,
        station: Station,
        archive: Archive,
        health: Callable[[], dict[str, Any]],
        review: Callable[[], None],
    ) -> None:
        """`review` is run on the writer's thread at each sync."""
        self._review = review
        self.notifier = Notifier()
        self.safety = Safety(station)
        self._station = station
        self._archive = archive
        self._health = health
        self._due: dict[str, float] = {}
        self._offset_s = station.clock.offset_s()
        self._stalled: list[str] = []
        self._stage_free = time.monotonic()
        self._tending = False

    def round(self) -> None:
        station = self._station
        if self._is_due("clock", _CLOCK_EVERY_S):
            self._watch_clock()
        sync_s = station.config.settings.storage.sync
        # One at a time: a disk that hangs must not fill the writer's queue as well.
        if not self._tending and (self._is_due("sync", sync_s) or self._archive.damaged):
            self._tending = True
            station.writer.call(self._tend)
        if self._is_due("health", _HEALTH_EVERY_S):
            station.link.retain(station.link.topic("health"), msgspec.json.encode(self._health()))
        self.safety.watch_sources()
        if not (station.stage and station.stage.mid_call):
            self._stage_free = time.monotonic()
        stalled = self.stalled()
        if not stalled:
            self.notifier.feed_watchdog()
        elif stalled != self._stalled:
            message = f"no progress in {', '.join(stalled)}; the watchdog is no longer fed"
            _log.error("%s", message)
            station.emit("fault", message)
        if stalled and (stalled != self._stalled or (station.stage and station.stage.homed)):
            self.safety.motor_off(f"no progress in {', '.join(stalled)}")
        self._stalled = stalled

    def pause_s(self) -> float:
        """Until the next round. Waking up costs more than a round does."""
        next_chore_s = min(self._due.values()) - time.monotonic()
        return max(min(next_chore_s, self.notifier.every_s, _LONGEST_PAUSE_S), _SHORTEST_PAUSE_S)

    def stalled(self) -> list[str]:
        station, now = self._station, time.monotonic()
        threads = {name: worker.last_progress for name, worker in station.crew.workers.items()}
        threads |= {"the writer": station.writer.last_progress, "mqtt": station.link.last_progress}
        threads["the stage"] = self._stage_free
        return [name for name, last in threads.items() if now - last > _patience_s(name)]

    def _is_due(self, chore: str, every_s: float) -> bool:
        now = time.monotonic()
        if now < self._due.get(chore, now):
            return False
        self._due[chore] = now + every_s
        return True

    def _tend(self) -> None:
        self._review()
        self._archive.tend(self._station.clock.wall())
        self._tending = False
        self._station.link.wake()

    def _watch_clock(self) -> None:
        station = self._station
        offset_s = station.clock.offset_s()
        step_s, self._offset_s = offset_s - self._offset_s, offset_s
        if abs(step_s) > _CLOCK_STEP_S:
            station.emit(
                "clock_step", f"the wall clock stepped by {step_s:+.1f} s", step=round(step_s, 3)
            )
        synced = station.clock.synchronised()
        if synced != station.writer.provenance.clock_synced:
            station.writer.provenance = replace(station.writer.provenance, clock_synced=synced)


def _patience_s(thread: str) -> float:
    return STALLED_I2C_AFTER_S if thread.startswith(("i2c", "the stage")) else STALLED_AFTER_S
