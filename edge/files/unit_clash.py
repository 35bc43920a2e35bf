"""Two thermometers in one bath whose numbers agree only in other units."""

import numpy as np

from edge.algorithms.traces import Trace
from edge.errors import InputError
from edge.files.columns import Column
from edge.files.units import CELSIUS, FAHRENHEIT, KELVIN

_APART_K = 5.0
_TOGETHER_K = 2.0
_MOST_COMPARED = 2000


def check_same_unit(reference: tuple[Column, Trace], other: tuple[Column, Trace]) -> None:
    (first, bath), (second, trace) = reference, other
    step = len(trace.time_s) // _MOST_COMPARED + 1
    bath_k = np.interp(trace.time_s[::step], bath.time_s, bath.kelvin, left=np.nan, right=np.nan)
    kelvin, bath_k = trace.kelvin[::step][np.isfinite(bath_k)], bath_k[np.isfinite(bath_k)]
    if not kelvin.size or np.median(abs(kelvin - bath_k)) < _APART_K:
        return
    suspects = [(second, kelvin, first, bath_k), (first, bath_k, second, kelvin)]
    for column, own_k, beside, beside_k in sorted(suspects, key=lambda s: not s[0].unit_guessed):
        taken = column.measure or CELSIUS
        for unit in (CELSIUS, FAHRENHEIT, KELVIN):
            if np.median(abs(unit.to_si(taken.from_si(own_k)) - beside_k)) < _TOGETHER_K:
                raise InputError(
                    f"column {column.name!r} was read in {taken.symbol}, but agrees with "
                    f"{beside.name!r} only in {unit.symbol}: "
                    f"state --unit {column.number}={unit.symbol[-1]}"
                )
