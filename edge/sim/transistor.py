"""A Gummel-Poon transistor whose collector is held at its base's potential.

The emitter is on LO and the collector on HI. The base is on HI too (two-terminal), or on a
follower of HI, such as a source meter's guard, which supplies the base current unmeasured.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

import numpy as np

from edge.algorithms.constants import VOLTS_PER_KELVIN, ZERO_CELSIUS_K
from edge.sim.load import Load, OpenCircuit, Resistor

Fault = Literal["open", "short", "reversed", "resistor"]

_NOMINAL_K = 300.15
_LOG_FORWARD_A = (math.log(1e-24), math.log(2.0))
_HEATING_ROUNDS = 3  # each gains a factor of 1000 at 1 mA
_STAND_INS: dict[Fault | None, Load] = {
    "open": OpenCircuit(),
    "short": Resistor(0.05),
    "resistor": Resistor(680.0),
}


@dataclass(frozen=True)
class GummelPoon:
    """SPICE's parameters of the same names, at 27 °C. The defaults resemble a 2N3904."""

    is_a: float = 1e-14
    nf: float = 1.0
    bf: float = 250.0
    ise_a: float = 3e-14
    ne: float = 1.5
    ikf_a: float = 0.1
    var_v: float = 40.0
    rb_ohm: float = 20.0
    re_ohm: float = 0.4
    eg_ev: float = 1.11
    xti: float = 3.0
    xtb: float = 1.5
    thermal_resistance_k_per_w: float = 200.0

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> Self:
        """A small-signal part out of the drawer."""
        return cls(
            is_a=10 ** rng.uniform(-14.5, -13.3),
            nf=rng.uniform(0.99, 1.01),
            bf=rng.uniform(120, 450),
            ise_a=10 ** rng.uniform(-14.5, -13),
            ne=rng.uniform(1.35, 1.8),
            ikf_a=rng.uniform(0.06, 0.4),
            var_v=rng.uniform(20, 80),
            rb_ohm=rng.uniform(5, 40),
            re_ohm=rng.uniform(0.2, 0.8),
            thermal_resistance_k_per_w=rng.uniform(120, 250),
        )


class _Bias(NamedTuple):
    voltage_v: float
    collector_a: float
    emitter_a: float


class SimulatedTransistor:
    """A Load. It heats itself to its steady state at once, which is the worst case for a sweep."""

    def __init__(
        self,
        model: GummelPoon,
        celsius: Callable[[], float],
        *,
        two_terminal: bool = False,
        pnp: bool = False,
    ) -> None:
        self.model = model
        self.fault: Fault | None = None
        self.shunt_ohm = math.inf
        """A voltmeter's input, across base and emitter."""
        self._celsius = celsius
        self._two_terminal = two_terminal
        self._pnp = pnp

    def voltage_v(self, current_a: float) -> float:
        if stand_in := _STAND_INS.get(self.fault):
            return stand_in.voltage_v(current_a)
        if current_a * self._sign <= 0:
            return OpenCircuit().voltage_v(current_a)
        return self._sign * self._solve(self._terminal_a, abs(current_a)).voltage_v

    def current_a(self, voltage_v: float) -> float:
        if stand_in := _STAND_INS.get(self.fault):
            return stand_in.current_a(voltage_v)
        if voltage_v * self._sign <= 0:
            return 0.0
        return self._sign * self._terminal_a(self._solve(lambda b: b.voltage_v, abs(voltage_v)))

    @property
    def _sign(self) -> int:
        return -1 if self._pnp != (self.fault == "reversed") else 1

    def _terminal_a(self, bias: _Bias) -> float:
        if not self._two_terminal:
            return bias.collector_a
        shunt_a = bias.voltage_v / self.shunt_ohm if math.isfinite(bias.voltage_v) else 0.0
        return bias.emitter_a + shunt_a

    def _solve(self, quantity: Callable[[_Bias], float], target: float) -> _Bias:
        """The bias at which the quantity has this value."""
        from scipy.optimize import brentq

        ambient_k = self._celsius() + ZERO_CELSIUS_K

        def bias(log_forward: float) -> _Bias:
            return _heated_bias(self.model, math.exp(log_forward), ambient_k)

        def excess(log_forward: float) -> float:
            return math.log(quantity(bias(log_forward)) / target)

        low, high = _LOG_FORWARD_A
        if excess(low) >= 0:
            return _Bias(0.0, 0.0, 0.0)
        if excess(high) <= 0:
            return _Bias(math.inf, math.inf, math.inf)
        return bias(brentq(excess, low, high, xtol=1e-7))


def _heated_bias(model: GummelPoon, forward_a: float, ambient_k: float) -> _Bias:
    power_w = 0.0
    for _ in range(_HEATING_ROUNDS):
        bias = _bias(model, forward_a, ambient_k + model.thermal_resistance_k_per_w * power_w)
        power_w = bias.voltage_v * bias.emitter_a
    return bias


def _bias(model: GummelPoon, forward_a: float, junction_k: float) -> _Bias:
    """Everything follows in closed form from the ideal forward diffusion current."""
    thermal_v = VOLTS_PER_KELVIN * junction_k
    ratio = junction_k / _NOMINAL_K
    log_growth = (ratio - 1) * model.eg_ev / thermal_v + model.xti * math.log(ratio)
    gain_growth = math.pow(ratio, model.xtb)
    saturation_a = model.is_a * math.exp(log_growth)
    leakage_a = model.ise_a * math.exp(log_growth / model.ne) / gain_growth

    junction_v = model.nf * thermal_v * math.log1p(forward_a / saturation_a)
    recombination_a = leakage_a * math.expm1(junction_v / (model.ne * thermal_v))
    base_a = forward_a / (model.bf * gain_growth) + recombination_a
    high_injection = (1 + math.sqrt(1 + 4 * forward_a / model.ikf_a)) / 2
    collector_a = forward_a * (1 - junction_v / model.var_v) / high_injection
    emitter_a = collector_a + base_a
    voltage_v = junction_v + base_a * model.rb_ohm + emitter_a * model.re_ohm
    return _Bias(voltage_v, collector_a, emitter_a)
