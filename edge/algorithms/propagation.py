"""The law of propagation of uncertainty (JCGM 100, clause 5), and warnings where it falls short."""

import difflib
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from edge.algorithms.arrays import Floats
from edge.algorithms.correlations import Correlation, correlation_matrix, independent_terms
from edge.algorithms.errors import InputError
from edge.algorithms.expression import CONSTANTS, Expression
from edge.algorithms.inputs import Input
from edge.algorithms.rounding import rounded
from edge.algorithms.uncertainty import Result, Term, combine

MAX_INPUTS = 500

# JCGM 100 7.2.6 lets rounding take about as much off an uncertainty.
_TOLERATED_SHORTFALL = 0.05

# A difference over a smaller share of the value would be mostly rounding error.
_SMALLEST_RELATIVE_STEP = 1e-10


@dataclass(frozen=True, slots=True)
class Budget:
    """A model and what is known of its inputs: all that any method of propagation needs."""

    model: Expression
    inputs: Mapping[str, Input]
    correlations: tuple[Correlation, ...] = ()
    unit: str = ""
    title: str = ""

    def __post_init__(self) -> None:
        if not 1 <= len(self.inputs) <= MAX_INPUTS:
            raise InputError(f"a budget has 1 to {MAX_INPUTS} inputs, not {len(self.inputs)}")
        for name in self.model.names:
            if name not in self.inputs and name not in CONSTANTS:
                hint = _hint(name, self.inputs)
                raise InputError(f"the model uses {name!r}, which is not an input: {hint}")
        self.correlation_matrix()

    def correlation_matrix(self) -> Floats:
        """The inputs' correlations, in the order of `inputs`."""
        return correlation_matrix(list(self.inputs), self.correlations)


def propagate(budget: Budget) -> Result:
    """The first-order result, with exact sensitivities and one line for each input."""
    values = {name: entry.value for name, entry in budget.inputs.items()}
    value = budget.model.value_at(values)
    slopes = budget.model.gradient(values)
    terms = [
        _term(name, entry, float(slopes.get(name, 0))) for name, entry in budget.inputs.items()
    ]
    warnings = _blind_spots(term for term in terms if term.name in slopes)
    if unused := [name for name in budget.inputs if name not in slopes]:
        warnings.append(f"the model does not use {', '.join(unused)}")
    matrix = budget.correlation_matrix()
    result = _combine(value, budget.unit, terms, matrix, warnings)
    return replace(result, warnings=result.warnings + _curvature(budget, matrix, result.u_std))


def propagate_function(
    function: Callable[[Mapping[str, float]], float],
    inputs: Mapping[str, Input],
    unit: str,
    correlations: Iterable[Correlation] = (),
) -> Result:
    """The first-order result of a function, by central differences over ±u (JCGM 100, 5.1.3).

    The function gets every input's value by name. An input with no uncertainty is never varied,
    since it may stand at the edge of the function's domain; its line shows a sensitivity of 0.
    """
    matrix = correlation_matrix(list(inputs), correlations)
    values = {name: float(entry.value) for name, entry in inputs.items()}
    value = function(values)
    if not math.isfinite(value):
        raise InputError(f"the model has no finite value at the inputs' values: it gives {value}")
    terms = [
        entry.term(name, _central_difference(function, values, name, entry.u_std))
        for name, entry in inputs.items()
    ]
    return _combine(value, unit, terms, matrix, _blind_spots(terms))


def _hint(name: str, inputs: Iterable[str]) -> str:
    if name == "e":
        return "add it to the inputs, or write exp(1) for Euler's number"
    nearest = difflib.get_close_matches(name, list(inputs), n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else "add it to the inputs"


def _term(name: str, entry: Input, slope: float) -> Term:
    if math.isfinite(slope):
        return entry.term(name, slope)
    if not entry.u_std:  # such as the exact exponent of a negative number
        return entry.term(name, 0.0)
    raise InputError(
        f"the model has no finite derivative by {name} at {name} = {entry.value:g}, "
        "so first-order propagation does not apply"
    )


def _central_difference(
    function: Callable[[Mapping[str, float]], float],
    values: Mapping[str, float],
    name: str,
    u: float,
) -> float:
    if not u:
        return 0.0
    step = max(u, abs(values[name]) * _SMALLEST_RELATIVE_STEP)
    low, high = values[name] - step, values[name] + step
    rise = function({**values, name: high}) - function({**values, name: low})
    if not math.isfinite(rise):
        raise InputError(f"the model is not finite over {name} ± u, from {low:g} to {high:g}")
    return float(rise / (high - low))


def _combine(
    value: float, unit: str, terms: Sequence[Term], matrix: Floats, warnings: Iterable[str]
) -> Result:
    independent, caveats = independent_terms(terms, matrix)
    return replace(combine(value, unit, independent, [*warnings, *caveats]), budget=tuple(terms))


def _blind_spots(terms: Iterable[Term]) -> list[str]:
    names = ", ".join(term.name for term in terms if term.u and not term.sensitivity)
    if not names:
        return []
    return [f"the sensitivity to {names} is zero here, so first order may understate u"]


def _curvature(budget: Budget, matrix: Floats, u_std: float) -> tuple[str, ...]:
    """A warning if the model bends enough to matter, which a sensitivity near zero can hide."""
    u_curved = math.hypot(u_std, _second_order_u(budget, matrix))
    if not math.isfinite(u_curved):
        return ("the model is not defined within ± u of its inputs, so u is unreliable",)
    if u_curved <= u_std * (1 + _TOLERATED_SHORTFALL):
        return ()
    return (
        "the model is not linear over its inputs' uncertainties: "
        f"second-order terms raise u to about {rounded(0, u_curved)[1]} {budget.unit}".rstrip(),
    )


def _second_order_u(budget: Budget, matrix: Floats) -> float:
    """What second derivatives add to u, for normal inputs (the note to JCGM 100, 5.1.2)."""
    u = np.array([entry.u_std for entry in budget.inputs.values()])
    shifts = np.stack([np.diag(u), -np.diag(u)], axis=1)  # input, side, the input that moves
    with np.errstate(all="ignore"):
        points = {
            name: entry.value + shift
            for (name, entry), shift in zip(budget.inputs.items(), shifts, strict=True)
        }
        if not np.isfinite(budget.model.evaluate(points)).all():
            return math.nan
        slopes = budget.model.gradient(points)
        hessian = np.zeros_like(matrix)  # each entry times the u of its row and of its column
        for row, name in enumerate(budget.inputs):
            if name in slopes and u[row]:
                hessian[row] = u[row] * (slopes[name][0] - slopes[name][1]) / 2
        product = hessian @ matrix
        return float(np.sqrt(np.abs(np.sum(product * product.T)) / 2))
