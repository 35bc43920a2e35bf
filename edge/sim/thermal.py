"""The bench's one true temperature: a block in a stirred bath."""

import math
from dataclasses import dataclass

from edge.clock import Clock

# The controller rings: it overshoots a step by 5 %, and is within 1 mK of a 45 K one in 20 minutes.
_DECAY_S = 110.0
_RINGING_RAD_PER_S = 0.0095
_FORGOTTEN_AFTER_S = 30 * _DECAY_S
# Its wander in steady state, as (kelvin, period in seconds): 2.5 mK rms.
_WANDER = ((0.0025, 97.0), (0.002, 41.0), (0.0015, 233.0))


@dataclass(frozen=True, slots=True)
class _Step:
    time_s: float
    size_k: float


class ThermalBlock:
    """A closed form in time, so that every thread sees the same truth at any speed."""

    def __init__(self, clock: Clock, celsius: float) -> None:
        self._clock = clock
        self._state: tuple[float, tuple[_Step, ...]] = (celsius, ())

    @property
    def set_point_celsius(self) -> float:
        return self._state[0]

    def move_to(self, celsius: float) -> None:
        now_s = self._clock.monotonic()
        before, steps = self._state
        recent = tuple(step for step in steps if now_s - step.time_s < _FORGOTTEN_AFTER_S)
        self._state = (celsius, (*recent, _Step(now_s, celsius - before)))

    def celsius(self) -> float:
        return self.celsius_at(self._clock.monotonic())

    def celsius_at(self, time_s: float) -> float:
        celsius, steps = self._state
        for step in steps:
            celsius -= step.size_k * _still_to_go(time_s - step.time_s)
        for amplitude_k, period_s in _WANDER:
            celsius += amplitude_k * math.sin(math.tau * time_s / period_s)
        return celsius


def _still_to_go(elapsed_s: float) -> float:
    """One minus the step response of an underdamped second-order system."""
    if elapsed_s <= 0:
        return 1.0
    phase = _RINGING_RAD_PER_S * elapsed_s
    ringing = math.cos(phase) + math.sin(phase) / (_DECAY_S * _RINGING_RAD_PER_S)
    return math.exp(-elapsed_s / _DECAY_S) * ringing
