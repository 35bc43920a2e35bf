"""One point of a calibration by comparison, from the readings in its evaluation window."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from edge.algorithms.errors import InputError
from edge.algorithms.traces import Trace
from edge.algorithms.uncertainty import Result, Term, combine

_FEWEST_READINGS = 3


@dataclass(frozen=True)
class UutPoint:
    indication_k: float
    error: Result
    """The indication minus the reference, in kelvin."""


@dataclass(frozen=True)
class Point:
    reference: Result
    """In kelvin, with the reference system's terms and the homogeneity."""
    uuts: Mapping[str, UutPoint]
    shared_u_k: float
    """The part of each uncertainty that is the same error at every point."""


def evaluate(
    reference: Trace,
    uuts: Sequence[Trace],
    homogeneity: Sequence[Trace] = (),
    system: Sequence[Term] = (),
    correction_k: float = 0.0,
    warnings: Sequence[str] = (),
) -> Point:
    """`system` holds the reference system's fixed terms, and `correction_k` is added to it.

    Repeatability is the standard deviation over the window, not that of the mean: a bath's
    wander does not average away as noise does.
    """
    mean_k, repeatability = _summary(reference, "reference_repeatability")
    terms = [*system, repeatability]
    if homogeneity:
        apart_k = max(abs(_summary(each, each.name)[0] - mean_k) for each in homogeneity)
        terms.append(Term.rectangular("homogeneity", apart_k))
    true_k = mean_k + correction_k
    against = [term.scaled(-1) for term in terms]
    return Point(
        combine(true_k, "K", terms, warnings),
        {uut.name: _uut_point(uut, true_k, against, warnings) for uut in uuts},
        math.hypot(*(term.contribution for term in system)),
    )


def _uut_point(
    uut: Trace, true_k: float, against: Sequence[Term], warnings: Sequence[str]
) -> UutPoint:
    mean_k, repeatability = _summary(uut, "uut_repeatability")
    terms = [*against, repeatability, Term.resolution("uut_resolution", uut.resolution_k)]
    return UutPoint(mean_k, combine(mean_k - true_k, "K", terms, warnings))


def _summary(trace: Trace, name: str) -> tuple[float, Term]:
    kelvin = trace.usable().kelvin
    if len(kelvin) < _FEWEST_READINGS:
        raise InputError(f"{trace.name} has {len(kelvin)} readings in the window, too few")
    return float(np.mean(kelvin)), Term(name, float(np.std(kelvin, ddof=1)), 1.0, len(kelvin) - 1)
