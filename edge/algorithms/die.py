"""A die's temperature from its case's, through a small model of the package, and its lifetime."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from edge.algorithms.constants import VOLTS_PER_KELVIN, ZERO_CELSIUS_K
from edge.algorithms.errors import InputError
from edge.algorithms.uncertainty import Result, Term, combine

Table = tuple[tuple[float, ...], ...]
"""One row for each ambient temperature of the model, one column for each power."""

ACTIVATION_EV = 0.7
RATED_K = ZERO_CELSIUS_K + 150

_CONTRADICTION_IN_U = 3.0
_LARGEST_EXPONENT = 200.0


@dataclass(frozen=True)
class Influence:
    """An uncertain input of the finite-element model.

    The tables hold the change that one standard uncertainty of it makes in those of the model.
    """

    name: str
    u: float
    die_k_per_w: Table
    case_k_per_w: Table

    def __post_init__(self) -> None:
        if not 0 < self.u < math.inf:
            raise InputError(f"{self.name}: u is a number above 0, not {self.u:g}")


@dataclass(frozen=True)
class PackageModel:
    """The die above the case, and the case above the air, for each watt in the steady state.

    "Case" is the mould's face above the die, which a camera sees. Only radiation bends the
    tables, so a few nodes are enough. The first and last nodes are the valid range.
    """

    title: str
    powers_w: tuple[float, ...]
    ambients_k: tuple[float, ...]
    die_k_per_w: Table
    case_k_per_w: Table
    influences: tuple[Influence, ...]

    def __post_init__(self) -> None:
        for name, axis in (("powers_w", self.powers_w), ("ambients_k", self.ambients_k)):
            if len(axis) < 2 or not all(0 <= a < b < math.inf for a, b in pairwise(axis)):
                raise InputError(f"{name} needs two or more rising numbers, none negative")
        if not self.influences:
            raise InputError("a package model without influences would claim to be exact")
        shape = [len(self.powers_w)] * len(self.ambients_k)
        parts: tuple[PackageModel | Influence, ...] = (self, *self.influences)
        for table in (t for part in parts for t in (part.die_k_per_w, part.case_k_per_w)):
            if [len(row) for row in table] != shape:
                raise InputError("a table needs a row for each ambient, a column for each power")
            if not all(math.isfinite(x) for row in table for x in row):
                raise InputError("a package model holds finite numbers only")
        if min(map(min, self.die_k_per_w + self.case_k_per_w)) <= 0:
            raise InputError("a package's thermal resistances are above 0")

    def die_above_case_k(self, power_w: float, ambient_k: float) -> float:
        return self.kelvins(self.die_k_per_w, power_w, ambient_k)

    def case_k(self, power_w: float, ambient_k: float) -> float:
        """What a camera should find."""
        return ambient_k + self.kelvins(self.case_k_per_w, power_w, ambient_k)

    def kelvins(self, table: Table, power_w: float, ambient_k: float) -> float:
        """The power times a table's bilinear value; outside the table, its nearest edge."""
        column, along = _cell(self.powers_w, power_w)
        row, up = _cell(self.ambients_k, ambient_k)
        low, high = (r[column] + along * (r[column + 1] - r[column]) for r in table[row : row + 2])
        return power_w * (low + up * (high - low))


def die_temperature(
    model: PackageModel,
    case_k: float,
    case_terms: Iterable[Term],
    *,
    power_w: float,
    power_u_w: float,
    ambient_k: float,
    ambient_u_k: float,
) -> Result:
    """The die in kelvin. Its budget starts with `case_terms`; any warning makes it suspect."""
    if not 0 <= power_w < math.inf:
        raise InputError(f"the die's power is 0 W or more, not {power_w:g}")
    for name, kelvin in (("case", case_k), ("ambient", ambient_k)):
        _check_absolute(name, kelvin)
    measured = tuple(case_terms)
    point = (power_w, ambient_k)
    above_case = model.die_above_case_k(*point)
    terms = [*measured, *_terms(model, *point, power_u_w, ambient_u_k, of_case=False)]
    warnings = _outside(model, *point)

    expected_k = model.case_k(*point)
    spread = (*measured, *_terms(model, *point, power_u_w, ambient_u_k, of_case=True))
    allowed_k = _CONTRADICTION_IN_U * math.hypot(*(term.contribution for term in spread))
    if abs(case_k - expected_k) > allowed_k:
        warnings.append(
            f"the case is at {case_k - ZERO_CELSIUS_K:.1f} °C, but {power_w:.3g} W should give "
            f"{expected_k - ZERO_CELSIUS_K:.1f} ± {allowed_k:.1f} °C: the power or the package "
            "model is wrong, or the part has not settled"
        )
        # Either of the two may be right, so the budget spans what the case alone would imply.
        probe = (max(power_w, model.powers_w[1]), ambient_k)
        ratio = model.die_above_case_k(*probe) / (model.case_k(*probe) - ambient_k)
        terms.append(Term.rectangular("power against case", abs(case_k - expected_k), ratio))
    return combine(case_k + above_case, "K", terms, warnings)


def lifetime_factor(
    die_k: float,
    die_terms: Iterable[Term] = (),
    *,
    reference_k: float = RATED_K,
    activation_ev: float = ACTIVATION_EV,
    activation_u_ev: float = 0.0,
) -> Result:
    """How many times longer the die lasts than at `reference_k`, by Arrhenius's law."""
    for name, kelvin in (("die", die_k), ("reference", reference_k)):
        _check_absolute(name, kelvin)
    if not 0 < activation_ev <= 5:
        raise InputError(f"an activation energy is above 0 and up to 5 eV, not {activation_ev:g}")
    per_ev = (1 / die_k - 1 / reference_k) / VOLTS_PER_KELVIN
    if abs(activation_ev * per_ev) > _LARGEST_EXPONENT:
        raise InputError(f"a die at {die_k:g} K is too far from {reference_k:g} K for a lifetime")
    factor = math.exp(activation_ev * per_ev)
    per_kelvin = -factor * activation_ev / (VOLTS_PER_KELVIN * die_k**2)
    terms = [term.scaled(per_kelvin) for term in die_terms]
    if activation_u_ev:
        terms.append(Term("activation energy", activation_u_ev, factor * per_ev))
    result = combine(factor, "1", terms)
    if result.u_exp < factor:
        return result
    ratio = math.exp(min(result.u_exp / factor, _LARGEST_EXPONENT))
    warning = f"the lifetime is known only within a factor of {ratio:.2g}, which ± cannot express"
    return combine(factor, "1", terms, [warning])


def _terms(
    model: PackageModel,
    power_w: float,
    ambient_k: float,
    power_u_w: float,
    ambient_u_k: float,
    *,
    of_case: bool,
) -> list[Term]:
    """The budget of the predicted case temperature, or else of the die's rise above the case."""
    predict = model.case_k if of_case else model.die_above_case_k
    step_w, step_k = 1e-4 * model.powers_w[-1], 0.1
    here = predict(power_w, ambient_k)
    terms = [
        Term("power", power_u_w, (predict(power_w + step_w, ambient_k) - here) / step_w),
        Term("ambient", ambient_u_k, (predict(power_w, ambient_k + step_k) - here) / step_k),
    ]
    for each in model.influences:
        table = each.case_k_per_w if of_case else each.die_k_per_w
        terms.append(Term(each.name, each.u, model.kelvins(table, power_w, ambient_k) / each.u))
    return terms


def _outside(model: PackageModel, power_w: float, ambient_k: float) -> list[str]:
    celsius = [kelvin - ZERO_CELSIUS_K for kelvin in model.ambients_k]
    return [
        f"{name} of {value:.4g} {unit} is outside the package model's "
        f"{axis[0]:.4g} to {axis[-1]:.4g} {unit}"
        for name, value, axis, unit in (
            ("a power", power_w, model.powers_w, "W"),
            ("an ambient", ambient_k - ZERO_CELSIUS_K, celsius, "°C"),
        )
        if not axis[0] <= value <= axis[-1]
    ]


def _check_absolute(name: str, kelvin: float) -> None:
    if not 0 < kelvin < math.inf:
        raise InputError(f"the {name} temperature is finite and above 0 K, not {kelvin:g} K")


def _cell(axis: tuple[float, ...], value: float) -> tuple[int, float]:
    index = min(max(bisect_right(axis, value) - 1, 0), len(axis) - 2)
    fraction = (value - axis[index]) / (axis[index + 1] - axis[index])
    return index, min(max(fraction, 0.0), 1.0)
