"""Whether an error is within a tolerance, given its uncertainty (ILAC G8, JCGM 106)."""

from collections.abc import Iterable
from typing import Literal

from edge.algorithms.uncertainty import Result

Decision = Literal["pass", "undecided", "fail"]


def decide(error: Result, tolerance_k: float, guard_band: float = 1.0) -> Decision:
    """The guard band is in units of U. Within it, on either side of the limit, is undecided."""
    guard_k = guard_band * error.u_exp
    if abs(error.value) <= tolerance_k - guard_k:
        return "pass"
    return "fail" if abs(error.value) > tolerance_k + guard_k else "undecided"


def overall(decisions: Iterable[Decision]) -> Decision:
    found = set(decisions)
    if "fail" in found:
        return "fail"
    return "pass" if found == {"pass"} else "undecided"
