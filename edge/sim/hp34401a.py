"""A simulated 34401A measuring four-wire ohms, with errors drawn within its one-year limits."""

from collections.abc import Callable

import numpy as np

from edge.clock import Clock
from edge.sim.scpi import ScpiError, ScpiParser, number
from edge.sim.serial import Reply

_OFFSET_LIMITS_OHM = {100: 0.004, 1000: 0.010, 10_000: 0.1}
_GAIN_LIMIT = 0.010e-2
_READING_S = 0.4
_SELF_TEST_S = 2.0
_OVERLOAD = 9.9e37


class SimulatedOhms:
    """The meter itself, which the 34970A has too."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._errors = {
            span: (rng.uniform(-_GAIN_LIMIT, _GAIN_LIMIT), rng.uniform(-limit, limit))
            for span, limit in _OFFSET_LIMITS_OHM.items()
        }

    def reading(self, true_ohm: float, expected_ohm: float) -> str:
        span = min(span for span in self._errors if span >= expected_ohm)
        gain_error, offset_ohm = self._errors[span]
        ohms = true_ohm * (1 + gain_error) + offset_ohm + self._rng.normal(0, 1e-6 * span)
        return f"{ohms if ohms <= 1.2 * span else _OVERLOAD:+.8E}"


class SimulatedHp34401a:
    """A SerialInstrument. Like the real one, it takes no reading in local mode."""

    def __init__(self, clock: Clock, rng: np.random.Generator, ohms: Callable[[], float]) -> None:
        self._clock = clock
        self._ohms = ohms
        self._meter = SimulatedOhms(rng)
        self.remote = False
        self._deaf_until = 0.0
        self._parser = ScpiParser(
            {
                "*IDN?": lambda _: "HEWLETT-PACKARD,34401A,0,11-5-2",
                "SYSTem:REMote": lambda _: self._set_remote(True),
                "SYSTem:LOCal": lambda _: self._set_remote(False),
                "MEASure:FRESistance?": self._measure,
            }
        )

    def respond(self, command: str) -> Reply | None:
        if self._clock.monotonic() < self._deaf_until:
            return None
        return self._parser.respond(command)

    def power_cycle(self) -> None:
        self.remote = False
        self._deaf_until = self._clock.monotonic() + _SELF_TEST_S
        self._parser.errors.clear()

    def _set_remote(self, remote: bool) -> None:
        self.remote = remote

    def _measure(self, arguments: str) -> Reply:
        if not self.remote:
            raise ScpiError(550, "Command not allowed in local")
        expected_ohm = number(arguments.partition(",")[0], 0, max(_OFFSET_LIMITS_OHM))
        return Reply(self._meter.reading(self._ohms(), expected_ohm), _READING_S)
