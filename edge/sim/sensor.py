"""What simulated digital sensors share: a true temperature, seen with an error and noise."""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from edge.clock import Clock


@dataclass(frozen=True, slots=True)
class Surroundings:
    clock: Clock
    celsius: Callable[[], float]
    humidity_percent: Callable[[], float]
    rng: random.Random


class SimulatedSensor(ABC):
    """An I2cPart. It is made long after its power came on; `power_cycle` shows the start-up.

    A conversion takes the temperature of the moment when the bus first finds it finished.
    """

    def __init__(self, surroundings: Surroundings, limit_k: float, noise_k: float) -> None:
        self.extra_error_k = 0.0
        """Drift to inject, on top of `error_k`."""
        self._surroundings = surroundings
        self._now = surroundings.clock.monotonic
        self._noise_k = noise_k
        self._bias_k = limit_k * surroundings.rng.uniform(-0.85, 0.85)
        self._tilt_k = limit_k * surroundings.rng.uniform(-0.15, 0.15)

    def error_k(self, celsius: float) -> float:
        """This part's own error, which stays within the datasheet's tightest limit."""
        return self._bias_k + self._tilt_k * math.tanh((celsius - 25) / 60)

    @abstractmethod
    def transfer(self, write: bytes, read: int) -> bytes | None: ...

    @abstractmethod
    def power_cycle(self) -> None: ...

    def _sense_celsius(self, noise_factor: float = 1.0) -> float:
        true = self._surroundings.celsius()
        noise = self._surroundings.rng.gauss(0, self._noise_k * noise_factor)
        return true + self.error_k(true) + self.extra_error_k + noise


def counts(value: float, bits: int) -> int:
    """The nearest two's-complement code, saturating at the ends."""
    half = 1 << bits - 1
    return min(max(round(value), -half), half - 1) & (2 * half - 1)


def clocked_out(data: bytes, read: int) -> bytes:
    """Past the end of a part's data, nothing drives the line."""
    return data[:read].ljust(read, b"\xff")


def next_tick(due: float, period_s: float, now: float) -> float:
    """When a free-running part next finishes, however many results went unseen."""
    return due + period_s * (1 + (now - due) // period_s)
