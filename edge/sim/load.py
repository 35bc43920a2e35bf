"""What a simulated source meter drives."""

import math
from dataclasses import dataclass
from typing import Protocol


class Load(Protocol):
    """A rising curve between HI and LO. Where it has no such point, the answer is ±infinity."""

    def voltage_v(self, current_a: float) -> float: ...

    def current_a(self, voltage_v: float) -> float: ...


@dataclass(frozen=True)
class Resistor:
    ohms: float

    def voltage_v(self, current_a: float) -> float:
        return current_a * self.ohms

    def current_a(self, voltage_v: float) -> float:
        return voltage_v / self.ohms


class OpenCircuit:
    def voltage_v(self, current_a: float) -> float:
        return math.copysign(math.inf, current_a) if current_a else 0.0

    def current_a(self, voltage_v: float) -> float:
        return 0.0
