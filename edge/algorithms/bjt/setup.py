"""What is known about the transistor and the front end before a sweep."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from edge.algorithms.bjt.model import BjtModel
from edge.algorithms.errors import InputError
from edge.algorithms.uncertainty import Term

Method = Literal["fit", "hybrid", "slope", "two-current"]
Wiring = Literal["collector", "two-terminal"]
METHODS: tuple[Method, ...] = get_args(Method)
WIRINGS: tuple[Wiring, ...] = get_args(Wiring)


@dataclass(frozen=True)
class Setup:
    """Uncertainties are standard ones, and `extra_terms` contribute kelvin.

    Without `reverse_early_v`, the ideality stands for that effect too: no sweep separates them.
    A `model` replaces the ideality and `reverse_early_v`. It has absorbed the gain of the
    voltmeter that made it, so the relative `voltmeter_gain_u` is then the change since.
    """

    method: str = "fit"
    ideality: float = 1.0
    ideality_u: float = 0.01
    reverse_early_v: float | None = None
    wiring: str = "collector"
    voltmeter_gain_u: float = 0.0
    thermal_resistance_k_per_w: float = 200.0  # a TO-92 in still air
    model: BjtModel | None = None
    extra_terms: tuple[Term, ...] = ()

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"the method is one of {', '.join(METHODS)}, not {self.method!r}")
        if self.wiring not in WIRINGS:
            raise InputError(f"the wiring is one of {', '.join(WIRINGS)}, not {self.wiring!r}")
        if not 0.5 <= self.ideality <= 3:
            raise InputError(f"the ideality lies between 0.5 and 3, not at {self.ideality}")
        if self.reverse_early_v is not None and not 1.5 <= self.reverse_early_v < math.inf:
            raise InputError(
                f"the reverse Early voltage is finite and at least 1.5 V: {self.reverse_early_v}"
            )
        for name in ("ideality_u", "voltmeter_gain_u", "thermal_resistance_k_per_w"):
            if not 0 <= getattr(self, name) < math.inf:
                raise InputError(f"{name} is finite and not negative: {getattr(self, name)}")
        if self.model and self.model.wiring != self.wiring:
            raise InputError(
                f"the model was calibrated with the {self.model.wiring} wiring, "
                f"and does not hold for the {self.wiring} wiring"
            )
