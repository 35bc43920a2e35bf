"""The die and its lifetime, behind a case whose temperature a camera has measured."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from edge.algorithms.constants import VOLTS_PER_KELVIN, ZERO_CELSIUS_K
from edge.algorithms.die import PackageModel, die_temperature, lifetime_factor
from edge.algorithms.inputs import Input
from edge.algorithms.uncertainty import Result
from edge.channels.source import Failure, Measurement, Output
from edge.errors import InputError


@dataclass(frozen=True)
class Die:
    outputs = (Output("_die"), Output("_lifetime", "1"))

    model: PackageModel
    power_w: Input
    reference_k: float
    activation_ev: Input
    added: Mapping[str, Input] = field(default_factory=dict)
    """The user's own terms. The writer adds them to temperatures, but cannot to a lifetime."""

    def behind(
        self, case: Measurement, air_k: Input
    ) -> tuple[Measurement | Failure, Measurement | Failure]:
        try:
            die = self._die(case, air_k)
        except InputError as error:
            failure = Failure(f"no die temperature: {error}")
            return failure, failure
        doubts = (case.suspect, *die.warnings)
        measured = Measurement(die.value - ZERO_CELSIUS_K, die.budget, case.noise, _joined(*doubts))
        try:
            return measured, self._lifetime(die, case.noise, doubts)
        except InputError as error:
            return measured, Failure(str(error))

    def _die(self, case: Measurement, air_k: Input) -> Result:
        return die_temperature(
            self.model,
            case.value + ZERO_CELSIUS_K,
            case.terms,
            power_w=self.power_w.value,
            power_u_w=self.power_w.u_std,
            ambient_k=air_k.value,
            ambient_u_k=air_k.u_std,
        )

    def _lifetime(self, die: Result, noise_k: float, doubts: tuple[str | None, ...]) -> Measurement:
        factor = lifetime_factor(
            die.value + sum(each.value for each in self.added.values()),
            (*die.budget, *(each.term(name) for name, each in self.added.items())),
            reference_k=self.reference_k,
            activation_ev=self.activation_ev.value,
            activation_u_ev=self.activation_ev.u_std,
        )
        per_kelvin = factor.value * self.activation_ev.value / (VOLTS_PER_KELVIN * die.value**2)
        # The law is exponential, so the 95 % interval is not symmetric about the value.
        ratio = math.exp(min(factor.u_exp / factor.value, 100))
        interval = [float(f"{factor.value * each:.3g}") for each in (1 / ratio, ratio)]
        return Measurement(
            factor.value,
            factor.budget,
            per_kelvin * noise_k,
            _joined(*doubts, *factor.warnings),
            {"interval": interval},
        )


def _joined(*doubts: str | None) -> str | None:
    return "; ".join(filter(None, doubts)) or None
