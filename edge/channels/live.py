"""An input that another channel measures, such as the air's temperature."""

from collections.abc import Callable
from dataclasses import dataclass

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.inputs import Input
from edge.clock import Clock
from edge.reading import Reading, epoch_seconds

_MOST_INTERVALS = 3
_LEAST_PATIENCE_S = 30.0


class UnavailableError(Exception):
    """The channel has no reading that can be used. The message says why."""


@dataclass(frozen=True)
class Live:
    channel: str
    interval_s: float
    newest: Callable[[str], Reading | None]
    clock: Clock

    def read(self) -> Input:
        """In kelvin, or as a fraction for humidity."""
        reading = self.newest(self.channel)
        if reading is None:
            raise UnavailableError(f"{self.channel} has no reading yet")
        if reading.quality != "ok" or reading.value is None or reading.u_std is None:
            verdict = "has failed" if reading.quality == "failed" else "is suspect"
            raise UnavailableError(f"{self.channel} {verdict}")
        age_s = abs(self.clock.wall() - epoch_seconds(reading.time))
        if age_s > max(_MOST_INTERVALS * self.interval_s, _LEAST_PATIENCE_S):
            raise UnavailableError(f"the reading of {self.channel} is stale")
        if reading.unit == "%RH":
            return Input(min(max(reading.value / 100, 0.0), 1.0), u=reading.u_std / 100)
        return Input(reading.value + ZERO_CELSIUS_K, u=reading.u_std)
