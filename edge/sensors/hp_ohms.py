"""Four-wire ohms on the 34401A and the 34970A, which have the same ranges and limits."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from edge.algorithms.uncertainty import Term
from edge.sensors import scpi
from edge.sensors.ohmmeter import OverRange, Resistance

# The format is fixed, so a digit lost on the line shows.
READING = re.compile(r"[+-]\d\.\d{8}E[+-]\d\d")
_STEP_OF_RANGE = 1e-6  # at 10 mains cycles
_ERROR_OF_READING = 0.010e-2
_OVER_RANGE, _BACK_IN_RANGE = 1.2, 1.15


@dataclass(frozen=True, slots=True)
class _Range:
    ohms: int
    error_of_range: float
    current_a: float


# One year after calibration, at 18 to 28 °C.
_RANGES = (
    _Range(100, 0.004e-2, 1e-3),
    _Range(1000, 0.001e-2, 1e-3),
    _Range(10_000, 0.001e-2, 100e-6),
)


class Ranging:
    """Chooses one input's range, because the budget depends on which one was used."""

    def __init__(self, measure_on_range: Callable[[int], float]) -> None:
        self._measure = measure_on_range
        self._index = 0

    def read(self) -> Resistance | OverRange:
        for index in range(self._index, len(_RANGES)):
            ohms = self._measure(_RANGES[index].ohms)
            if not scpi.is_overload(ohms):
                self._index = min(index, sum(ohms > _BACK_IN_RANGE * span.ohms for span in _RANGES))
                return _with_budget(ohms, _RANGES[index])
        return OverRange(_OVER_RANGE * _RANGES[-1].ohms)


def _with_budget(ohms: float, span: _Range) -> Resistance:
    limit_ohm = _ERROR_OF_READING * abs(ohms) + span.error_of_range * span.ohms
    step_ohm = _STEP_OF_RANGE * span.ohms
    terms = (Term.rectangular("readout", limit_ohm), Term.resolution("resolution", step_ohm))
    return Resistance(ohms, terms, noise_ohm=step_ohm, current_a=span.current_a)
