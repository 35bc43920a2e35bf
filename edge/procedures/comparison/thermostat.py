"""The bath as a run uses it: a fault is reported and retried, and does not end the run."""

import math

from edge.errors import DeviceError
from edge.procedures.comparison.journal import Journal
from edge.procedures.runner import ProcedureError
from edge.procedures.station import Station
from edge.runtime.baths import bath_of

_CHECK_EVERY_S = 60.0
_OVERSHOOT_K = 8.0


class Thermostat:
    def __init__(self, station: Station, journal: Journal) -> None:
        self.fault: str | None = None
        self._station = station
        self._journal = journal
        self._bath = bath_of(station.config, station.rig.wires, station.clock)
        self._is_open = False
        self._asked: float | None = None
        self._sent: float | None = None
        self._due_s = -math.inf
        self._first_celsius: float | None = None

    @property
    def drives(self) -> bool:
        return self._bath is not None

    def hold(self, celsius: float) -> None:
        now_s = self._station.clock.monotonic()
        if self._bath is None or (celsius == self._asked and now_s < self._due_s):
            return
        self._asked, self._due_s = celsius, now_s + _CHECK_EVERY_S
        try:
            if not self._is_open:
                self._journal.note_bath(self._bath.open())
                self._is_open = True
            if celsius == self._sent:
                self._bath.keep(celsius)
            else:
                self._bath.move_to(celsius)
            self._sent, self.fault = celsius, None
        except DeviceError as error:
            if self.fault is None:
                self._station.emit("fault", f"the bath failed: {error}")
            self.fault = f"the bath failed: {error}"
            self.close()

    def check_within_limits(self, celsius: float | None) -> None:
        """By the reference, since a bath that is set to °F reports nothing amiss."""
        if self._bath is None or celsius is None:
            return
        if self._first_celsius is None:
            self._first_celsius = celsius
        limits = self._station.config.settings.bath
        low, high = min(limits.min, self._first_celsius), max(limits.max, self._first_celsius)
        if not low - _OVERSHOOT_K <= celsius <= high + _OVERSHOOT_K:
            raise ProcedureError(
                f"the reference reads {celsius:.1f} °C, far outside bath.min and bath.max; "
                "check that the bath is set to °C and that it controls"
            )

    def park(self) -> None:
        """Nobody is there, so it must not stay hot, or cold enough to gather water."""
        limits = self._station.config.settings.bath
        self._due_s = -math.inf
        self.hold(min(max(limits.park, limits.min), limits.max))

    def close(self) -> None:
        self._is_open, self._sent = False, None
        if self._bath:
            self._bath.close()
