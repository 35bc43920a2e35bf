"""Uncertainty budgets after JCGM 100: terms, their combination, and the coverage factor."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.errors import InputError

# From here up, Student's t for 95 % is below 2.
_DOF_COVERED_BY_TWO = 61

# Here Student's t is past 1e12 already; further down it cannot be computed.
_FEWEST_DOF = 0.1


@dataclass(frozen=True, slots=True)
class Term:
    """One line of a budget: an input's standard uncertainty and its effect on the result."""

    name: str
    u: float
    sensitivity: float = 1.0
    dof: float = math.inf

    def __post_init__(self) -> None:
        if not 0 <= self.u < math.inf:
            raise InputError(f"{self.name}: an uncertainty is finite and not negative: {self.u}")
        if not math.isfinite(self.sensitivity * self.u):
            raise InputError(f"{self.name}: the sensitivity is out of range: {self.sensitivity}")
        if not self.dof > 0:
            raise InputError(f"{self.name}: degrees of freedom are above 0, not {self.dof}")

    @classmethod
    def rectangular(cls, name: str, half_width: float, sensitivity: float = 1.0) -> Self:
        """A stated limit of ± half_width."""
        return cls(name, half_width / math.sqrt(3), sensitivity)

    @classmethod
    def resolution(cls, name: str, step: float, sensitivity: float = 1.0) -> Self:
        """Rounding to whole steps."""
        return cls(name, step / math.sqrt(12), sensitivity)

    @property
    def contribution(self) -> float:
        """The standard uncertainty that this term gives the result, in the result's unit."""
        return abs(self.sensitivity * self.u)

    def scaled(self, factor: float) -> Self:
        """The same input, seen through one more step of the chain rule."""
        return replace(self, sensitivity=self.sensitivity * factor)

    def as_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "u": float(self.u),
            "sensitivity": float(self.sensitivity),
            "contribution": float(self.contribution),
        }


@dataclass(frozen=True, slots=True)
class Result:
    """A value with its budget. Uncertainties of temperature are in kelvin whatever the unit."""

    value: float
    unit: str
    u_std: float
    dof: float
    k: float
    budget: tuple[Term, ...]
    warnings: tuple[str, ...] = ()

    @property
    def u_exp(self) -> float:
        return self.k * self.u_std

    def in_celsius(self) -> Self:
        """An absolute temperature in kelvin, as users see it."""
        if self.unit != "K":
            raise ValueError(f"a result in {self.unit} is no absolute temperature")
        return replace(self, value=self.value - ZERO_CELSIUS_K, unit="degC")

    def as_json(self) -> dict[str, Any]:
        return {
            "value": float(self.value),
            "unit": self.unit,
            "u_std": float(self.u_std),
            "u_exp": float(self.u_exp),
            "k": float(self.k),
            "dof": float(self.dof) if math.isfinite(self.dof) else None,
            "warnings": list(self.warnings),
            "budget": [term.as_json() for term in self.budget],
        }


def combine(value: float, unit: str, terms: Iterable[Term], warnings: Iterable[str] = ()) -> Result:
    """The result whose budget is these independent terms."""
    if not math.isfinite(value):
        raise InputError(f"the result is {value}, not a finite number")
    budget = tuple(terms)
    u_std, dof = combined_uncertainty(budget)
    return Result(float(value), unit, u_std, dof, coverage_factor(dof), budget, tuple(warnings))


def combined_uncertainty(terms: Iterable[Term]) -> tuple[float, float]:
    """The standard uncertainty of independent terms, and its Welch-Satterthwaite dof."""
    budget = tuple(terms)
    u_std = math.hypot(*[term.sensitivity * term.u for term in budget])
    if u_std == math.inf:
        raise InputError("the combined uncertainty is too large to compute")
    spread = 0.0
    for term in budget:
        if term.dof != math.inf and u_std:
            # As a share of the whole, a fourth power stays in range whatever the unit.
            spread += (term.sensitivity * term.u / u_std) ** 4 / term.dof
    return u_std, 1 / spread if spread else math.inf


def coverage_factor(dof: float) -> float:
    """2, unless few degrees of freedom need more for 95 %."""
    return 2.0 if dof >= _DOF_COVERED_BY_TWO else student_95(dof)


def student_95(dof: float) -> float:
    """Student's t for 95 % and a finite dof, which it truncates as JCGM 100 G.4.1 does."""
    if not dof >= _FEWEST_DOF:
        raise InputError(f"{dof:.3g} degrees of freedom are too few for a coverage factor")
    # The margin keeps a whole number that came out as 8.999999 from losing a degree.
    return _t_quantile(math.floor(dof + 1e-9) or dof)


@lru_cache(maxsize=128)
def _t_quantile(dof: float) -> float:
    from scipy.special import stdtrit  # slow to import, and most daemons never get here

    return float(stdtrit(dof, 0.975))
