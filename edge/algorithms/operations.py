"""All that a model can do: each operator and function, with its partial derivatives."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True, slots=True)
class Operation:
    """A function, and one derivative for each argument. Where none exists, it is not finite."""

    name: str
    function: Callable[..., Any]
    partials: tuple[Callable[..., Any], ...]


def _step(x: Any) -> Any:
    """0 below zero and 1 above it. At zero, the model has a corner and no slope."""
    return np.heaviside(x, np.nan)


def _power_by_base(x: Any, y: Any) -> Any:
    return np.where(y == 0, 0.0, y * x ** (y - 1))


def _power_by_exponent(x: Any, y: Any) -> Any:
    return np.where((x == 0) & (y > 0), 0.0, x**y * np.log(x))


def _table(*rows: tuple[Any, ...]) -> dict[str, Operation]:
    return {name: Operation(name, function, tuple(partials)) for name, function, *partials in rows}


NEGATE = Operation("-", np.negative, (lambda x: -1.0,))

OPERATORS = _table(
    ("+", np.add, lambda x, y: 1.0, lambda x, y: 1.0),
    ("-", np.subtract, lambda x, y: 1.0, lambda x, y: -1.0),
    ("*", np.multiply, lambda x, y: y, lambda x, y: x),
    ("/", np.divide, lambda x, y: 1 / y, lambda x, y: -x / y / y),
    ("**", np.power, _power_by_base, _power_by_exponent),
)

FUNCTIONS = _table(
    ("sqrt", np.sqrt, lambda x: 0.5 / np.sqrt(x)),
    ("cbrt", np.cbrt, lambda x: 1 / (3 * np.cbrt(x) ** 2)),
    ("pow", np.power, _power_by_base, _power_by_exponent),
    ("exp", np.exp, np.exp),
    ("expm1", np.expm1, np.exp),
    ("ln", np.log, lambda x: 1 / x),
    ("log", np.log, lambda x: 1 / x),
    ("log1p", np.log1p, lambda x: 1 / (1 + x)),
    ("log2", np.log2, lambda x: 1 / (x * math.log(2))),
    ("log10", np.log10, lambda x: 1 / (x * math.log(10))),
    ("sin", np.sin, np.cos),
    ("cos", np.cos, lambda x: -np.sin(x)),
    ("tan", np.tan, lambda x: 1 / np.cos(x) ** 2),
    ("asin", np.arcsin, lambda x: 1 / np.sqrt(1 - x * x)),
    ("acos", np.arccos, lambda x: -1 / np.sqrt(1 - x * x)),
    ("atan", np.arctan, lambda x: 1 / (1 + x * x)),
    ("atan2", np.arctan2, lambda y, x: x / (x * x + y * y), lambda y, x: -y / (x * x + y * y)),
    ("sinh", np.sinh, np.cosh),
    ("cosh", np.cosh, np.sinh),
    ("tanh", np.tanh, lambda x: 1 / np.cosh(x) ** 2),
    ("asinh", np.arcsinh, lambda x: 1 / np.sqrt(x * x + 1)),
    ("acosh", np.arccosh, lambda x: 1 / np.sqrt(x * x - 1)),
    ("atanh", np.arctanh, lambda x: 1 / (1 - x * x)),
    ("hypot", np.hypot, lambda x, y: x / np.hypot(x, y), lambda x, y: y / np.hypot(x, y)),
    ("abs", np.abs, lambda x: 2 * _step(x) - 1),
    ("min", np.minimum, lambda x, y: _step(y - x), lambda x, y: _step(x - y)),
    ("max", np.maximum, lambda x, y: _step(x - y), lambda x, y: _step(y - x)),
)
