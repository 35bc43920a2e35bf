"""Which of a log's columns are thermometers beside the reference, when the user names none."""

import re

import numpy as np

from edge.algorithms.traces import Trace

_FARTHEST_K = 10.0
_CLEAR_MOVE_K = 2.0  # the reference must move this much to show who follows it
_LEAST_JUMP_K = 1.5  # no thermometer counts in coarser steps
_MOST_COMPARED = 5000
_SET_POINT = re.compile(r"\b(t?set(p|pt|point|temp)?|sp|sv|t?soll\w*|target|nominal|consigne)\b")
_ELSEWHERE = re.compile(r"\b(t?amb(ient)?|t?room|raum\w*|umgebung\w*|lab|cpu|cjc?|dew\w*)\b")


def why_no_uut(column: Trace, reference: Trace) -> str:
    """What shows that a column is no thermometer in the bath; empty if nothing does."""
    words = " ".join(re.findall(r"[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", column.name).lower()))
    if _SET_POINT.search(words) and not _flickers(column):
        return "looks like a set point"
    step = len(column.time_s) // _MOST_COMPARED + 1
    time_s, kelvin = column.time_s[::step], column.kelvin[::step]
    bath_k = np.interp(time_s, reference.time_s, reference.kelvin, left=np.nan, right=np.nan)
    kelvin, bath_k = kelvin[np.isfinite(bath_k)], bath_k[np.isfinite(bath_k)]
    if len(kelvin) < 3:
        return "has almost no readings beside the reference's"
    # A quartile, so that a sensor that fails half-way keeps its earlier points.
    if np.quantile(abs(kelvin - bath_k), 0.25) > _FARTHEST_K:
        return f"is over {_FARTHEST_K:g} K from the reference"
    if _jumps(column):
        return "looks like a set point"
    low_k, high_k = np.quantile(bath_k, [0.02, 0.98])
    if high_k - low_k >= _CLEAR_MOVE_K:
        moved_k = np.ptp(np.quantile(kelvin, [0.02, 0.98]))
        # A stuck or distant sensor moves less, and so does the difference for a true one.
        follows = np.ptp(np.quantile(kelvin - bath_k, [0.25, 0.75])) < (high_k - low_k) / 2
        enough = moved_k > min((high_k - low_k) / 2, _FARTHEST_K)
        return (
            "" if enough and (follows or moved_k > _FARTHEST_K) else "does not follow the reference"
        )
    if _ELSEWHERE.search(words):
        return "is outside the bath by its name"
    stuck = not np.ptp(kelvin) and high_k - low_k > 2 * max(column.resolution_k, 0.1)
    return "never changes" if stuck else ""


def _flickers(column: Trace) -> bool:
    """A measurement goes up and down all the time, and a programme does not."""
    changes = np.diff(column.kelvin)
    turns = np.count_nonzero(np.diff(np.sign(changes[changes != 0])))
    return bool(turns > len(changes) / 10)


def _jumps(column: Trace) -> bool:
    changes = abs(np.diff(column.kelvin))
    made = changes[changes > 0]
    return bool(0 < len(made) < len(changes) / 10 and made.min() > _LEAST_JUMP_K)
