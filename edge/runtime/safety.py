"""Turning off what a thread that hangs has left on. The watchdog's SIGABRT would not."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from edge.buses.serial_line import SerialLine
from edge.errors import DeviceError
from edge.procedures.stage import show_stage
from edge.procedures.station import Station
from edge.runtime.threads import aside, join_all

UNATTENDED_AFTER_S = 5.0  # a sweep sends a command at least every two seconds


class Safety:
    """Each action has a thread of its own, since it may meet the same hang."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._acting: dict[str, threading.Thread] = {}

    def watch_sources(self) -> None:
        self._sources_off(UNATTENDED_AFTER_S)

    def motor_off(self, why: str) -> None:
        self._act("the stage", partial(self._disable, why))

    def last_resort(self, timeout_s: float) -> None:
        """At a shutdown, for the workers that have not ended."""
        self._sources_off(0.0)
        join_all(self._acting.values(), timeout_s)

    def _sources_off(self, after_s: float) -> None:
        for line in self._station.rig.wires.unattended(after_s):
            self._act(line.name, partial(self._cut_off, line))

    def _act(self, name: str, action: Callable[[], None]) -> None:
        if name not in self._acting or not self._acting[name].is_alive():
            self._acting[name] = aside(f"{name} off", action)

    def _cut_off(self, line: SerialLine) -> None:
        if line.cut_off():
            self._station.emit("fault", f"the source on {line.name} was left on, and is turned off")

    def _disable(self, why: str) -> None:
        if stage := self._station.stage:
            self._station.runner.cancel("the stage")
            with suppress(DeviceError):
                stage.disable()
            show_stage(self._station, fault=why)
