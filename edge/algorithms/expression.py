"""A measurement model: arithmetic and mathematical functions, with exact derivatives.

The text never reaches Python's compiler. That also leaves `lambda` and `µ` free as names.
`^` and `**` both raise to a power, `log` is natural, and angles are in radians.
"""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from edge.algorithms.arrays import Floats
from edge.algorithms.errors import InputError
from edge.algorithms.operations import FUNCTIONS, NEGATE, OPERATORS, Operation

MAX_CHARACTERS = 10_000
MAX_DEPTH = 50  # brackets, signs and powers inside one another

# There is no e: a model whose emissivity was left out must not get 2.718 for it.
CONSTANTS = {"pi": math.pi}

_RELEASED = np.empty(0)

# As pasted from a paper: the minus sign, the en dash, the cross and two dots.
_TYPESET = str.maketrans("\u2212\u2013\u00d7\u00b7\u22c5", "--***")

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9](?:_?[0-9])*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)"
    r"|(?P<symbol>\*\*|\S)"
)


class _Apply(NamedTuple):
    operation: Operation
    arguments: tuple[int, ...]  # places of earlier steps


_Step = float | str | _Apply  # a number, a name, or an operation


@dataclass(frozen=True, slots=True)
class Expression:
    """A parsed model. Values are floats, or arrays that broadcast together."""

    text: str
    _steps: tuple[_Step, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """The names that it uses, in order of appearance."""
        return tuple(dict.fromkeys(step for step in self._steps if isinstance(step, str)))

    def evaluate(self, values: Mapping[str, ArrayLike]) -> Floats:
        """The model's values. Outside its domain they are NaN or infinite."""
        return self._forward(values, keep_steps=False)[-1]

    def value_at(self, values: Mapping[str, float]) -> float:
        """The model's value at one point, or an error that names the step that has none."""
        results = self._forward(values)
        for step, result in zip(self._steps, results, strict=True):
            if isinstance(step, _Apply) and not np.isfinite(result):
                name = step.operation.name
                shown = [f"{float(results[place]):g}" for place in step.arguments]
                call = f" {name} ".join(shown)
                if name in FUNCTIONS:
                    call = f"{name}({', '.join(shown)})"
                raise InputError(
                    f"the model has no finite value at the inputs' values: it comes to {call} "
                    "(an input without a value is 0)"
                )
        return float(results[-1])

    def gradient(self, values: Mapping[str, ArrayLike]) -> dict[str, Floats]:
        """The partial derivative by each name: the chain rule, from the result backwards."""
        results = self._forward(values)
        zero = np.zeros_like(results[-1])
        gradient = dict.fromkeys(self.names, zero)
        slopes = {len(results) - 1: zero + 1}
        with np.errstate(all="ignore"):
            for place, step in reversed(list(enumerate(self._steps))):
                slope = slopes.pop(place)
                if isinstance(step, str):
                    gradient[step] = gradient[step] + slope
                elif isinstance(step, _Apply):
                    arguments = [results[source] for source in step.arguments]
                    for source, partial in zip(
                        step.arguments, step.operation.partials, strict=True
                    ):
                        slopes[source] = slope * partial(*arguments)
        return gradient

    def _forward(self, values: Mapping[str, ArrayLike], keep_steps: bool = True) -> list[Floats]:
        known = {**CONSTANTS, **values}
        results: list[Floats] = []
        with np.errstate(all="ignore"):
            for step in self._steps:
                if isinstance(step, _Apply):
                    result = step.operation.function(*(results[i] for i in step.arguments))
                    if not keep_steps:  # each is used once, and a long model has thousands
                        for place in step.arguments:
                            results[place] = _RELEASED
                elif isinstance(step, str):
                    if step not in known:
                        raise InputError(f"the model uses {step!r}, which has no value")
                    result = known[step]
                else:
                    result = step
                results.append(np.asarray(result, dtype=np.float64))
        return results


def parse(text: str) -> Expression:
    """The model that the text states, or an error that says where it goes wrong."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the model has {len(text)} characters; the limit is {MAX_CHARACTERS}")
    return Expression(text, _Parser(text.translate(_TYPESET)).steps())


def sum_of(names: Iterable[str]) -> Expression:
    """The model that adds its inputs, whatever their names look like."""
    listed = list(names)
    steps: list[_Step] = [0.0]
    for name in listed:
        steps += [name, _Apply(OPERATORS["+"], (len(steps) - 1, len(steps)))]
    return Expression(" + ".join(listed), tuple(steps))


class _Token(NamedTuple):
    kind: str | None
    text: str
    start: int


class _Parser:
    """Recursive descent. Each rule adds its steps, and returns the place of its last one."""

    def __init__(self, text: str) -> None:
        tokens = [_Token(m.lastgroup, m.group(), m.start()) for m in _TOKEN.finditer(text)]
        self._ahead = [_Token("end", "", len(text)), *reversed(tokens)]
        self._steps: list[_Step] = []

    def steps(self) -> tuple[_Step, ...]:
        self._sum(0)
        if self._ahead[-1].kind != "end":
            self._fail("an operator (+ - * / ** ^)")
        return tuple(self._steps)

    def _sum(self, depth: int) -> int:
        left = self._product(depth)
        while symbol := self._take("+", "-"):
            left = self._add(_Apply(OPERATORS[symbol], (left, self._product(depth))))
        return left

    def _product(self, depth: int) -> int:
        left = self._signed_power(depth)
        while symbol := self._take("*", "/"):
            left = self._add(_Apply(OPERATORS[symbol], (left, self._signed_power(depth))))
        return left

    def _signed_power(self, depth: int) -> int:
        if depth > MAX_DEPTH:
            raise InputError(f"the model is nested too deeply; the limit is {MAX_DEPTH} levels")
        if sign := self._take("+", "-"):
            operand = self._signed_power(depth + 1)
            return self._add(_Apply(NEGATE, (operand,))) if sign == "-" else operand
        base = self._operand(depth)
        if self._take("**", "^"):
            return self._add(_Apply(OPERATORS["**"], (base, self._signed_power(depth + 1))))
        return base

    def _operand(self, depth: int) -> int:
        if self._take("("):
            inner = self._sum(depth + 1)
            self._close()
            return inner
        token = self._ahead[-1]
        if token.kind == "name":
            self._ahead.pop()
            return self._call(token.text, depth) if self._take("(") else self._add(token.text)
        if token.kind != "number":
            self._fail("a number, a name or '('")
        if math.isinf(float(token.text)):
            self._fail("a number below 1e308")
        return self._add(float(self._ahead.pop().text))

    def _call(self, name: str, depth: int) -> int:
        if name not in FUNCTIONS:
            raise InputError(
                f"the model calls {name!r}, which is not one of {', '.join(sorted(FUNCTIONS))}"
            )
        arguments = [self._sum(depth + 1)]
        while self._take(","):
            arguments.append(self._sum(depth + 1))
        self._close()
        wanted = len(FUNCTIONS[name].partials)
        if len(arguments) != wanted:
            takes = "1 argument" if wanted == 1 else f"{wanted} arguments"
            raise InputError(f"in the model, {name} takes {takes}, not {len(arguments)}")
        return self._add(_Apply(FUNCTIONS[name], tuple(arguments)))

    def _close(self) -> None:
        if not self._take(")"):
            self._fail("an operator or ')'")

    def _take(self, *symbols: str) -> str | None:
        return self._ahead.pop().text if self._ahead[-1].text in symbols else None

    def _add(self, step: _Step) -> int:
        self._steps.append(step)
        return len(self._steps) - 1

    def _fail(self, expected: str) -> NoReturn:
        token = self._ahead[-1]
        found = f"has {token.text!r} at character {token.start + 1}" if token.text else "ends"
        raise InputError(f"the model {found}, where it needs {expected}")
