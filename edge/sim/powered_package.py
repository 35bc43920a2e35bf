"""The part under the simulated camera, which differs from its description as a real one would."""

import math
import random
from collections.abc import Callable, Mapping

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.die import PackageModel
from edge.algorithms.inputs import Input
from edge.sim.scene import Truth


class PoweredPackage:
    def __init__(
        self,
        rng: random.Random,
        stated: Mapping[str, Input],
        model: PackageModel,
        power_w: Input,
        air_k: Callable[[], float] | None = None,
    ) -> None:
        """`stated` has a scene's parameters. `air_k` is the air, where a sensor measures it."""
        self.power_w = max(drawn(rng, power_w), 0.0)
        """Tests may change it."""
        self._true = {key: drawn(rng, stated[key]) for key in sorted(stated)}
        self._air_k = air_k or (lambda: self._true["air_k"])
        self._model = model
        self._deviations = [drawn(rng, Input(half_width=math.sqrt(3))) for _ in model.influences]

    def case_celsius(self) -> float:
        return self._air_k() + self._rise_k("case_k_per_w") - ZERO_CELSIUS_K

    def die_celsius(self) -> float:
        return self.case_celsius() + self._rise_k("die_k_per_w")

    def truth(self) -> Truth:
        return Truth(
            case_k=self.case_celsius() + ZERO_CELSIUS_K,
            emissivity=min(self._true["emissivity"], 1.0),
            reflected_k=self._true["reflected_k"],
            air_k=self._air_k(),
            lens_k=self._true["lens_k"],
            lens_transmission=min(self._true["lens_transmission"], 1.0),
        )

    def _rise_k(self, table: str) -> float:
        """The model's, with each of its inputs off by this part's own deviation."""
        model, at = self._model, (self.power_w, self._air_k())
        return model.kelvins(getattr(model, table), *at) + sum(
            deviation * model.kelvins(getattr(influence, table), *at)
            for deviation, influence in zip(self._deviations, model.influences, strict=True)
        )


def drawn(rng: random.Random, stated: Input) -> float:
    if stated.shape == "normal":
        return rng.gauss(stated.value, stated.u_std)
    return stated.value + stated.u_std * math.sqrt(3) * rng.uniform(-1, 1)
