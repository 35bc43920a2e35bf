"""A simulated 1502A, which measures once a second whether it is asked or not."""

import math
import random
from collections.abc import Callable

from edge.clock import Clock
from edge.sim.serial import Reply

_GAIN_LIMIT = 25e-6
_NOISE_OHM = 0.0002
_HIGHEST_OHM = 400.0


class SimulatedFluke1502a:
    """A SerialInstrument. It starts in °C, in full duplex, and sending readings unprompted."""

    def __init__(self, clock: Clock, rng: random.Random, ohms: Callable[[], float]) -> None:
        self._clock = clock
        self._rng = rng
        self._ohms = ohms
        self._gain = 1 + rng.uniform(-_GAIN_LIMIT, _GAIN_LIMIT)
        self._second: int | None = None
        self._latest_ohm = math.nan
        self.unit = "C"
        self.unprompted = True

    def respond(self, command: str) -> Reply | None:
        lines = [command, *([self._reading()] if self.unprompted else [])]
        word, _, value = command.replace(" ", "").upper().partition("=")
        if word == "*IDN?":
            lines.append("HART,1502A,A12345,1.10")
        elif word == "T":
            lines.append(self._reading())
        elif word == "SA" and value:
            self.unprompted = value != "0"
        elif word == "U" and value in ("C", "F", "K", "O"):
            self.unit = value
        return Reply("\r\n".join(lines))

    def power_cycle(self) -> None:
        self.unit, self.unprompted = "C", True

    def _reading(self) -> str:
        if (second := int(self._clock.monotonic())) != self._second:
            self._second = second
            self._latest_ohm = self._ohms() * self._gain + self._rng.gauss(0, _NOISE_OHM)
        if self._latest_ohm > _HIGHEST_OHM:
            return f"t: ........ {self.unit}"
        celsius = (self._latest_ohm - 100) / 0.385  # some other probe's coefficients
        shown = {
            "O": self._latest_ohm,
            "C": celsius,
            "F": celsius * 1.8 + 32,
            "K": celsius + 273.15,
        }
        return f"t: {shown[self.unit]:8.3f} {self.unit}"
