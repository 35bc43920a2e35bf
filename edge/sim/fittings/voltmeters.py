"""The ADC that a junction's channel reads its voltage with."""

import random
from collections.abc import Callable

from edge.config.channels import Adc
from edge.sim.ads122c04 import SimulatedAds122c04
from edge.sim.ads1115 import SimulatedAds1115
from edge.sim.bench import SimulatedBench, numpy_rng

_CHIPS = {"ads122c04": SimulatedAds122c04, "ads1115": SimulatedAds1115}
_TYPICAL_INPUT_OHM = {"ads122c04": 2e8, "ads1115": 2.4e6}


def fit_voltmeter(
    bench: SimulatedBench, name: str, adc: Adc, volts: Callable[[], float], rng: random.Random
) -> float:
    """Returns the resistance with which this one loads the circuit, up to twice off the typical."""
    bench.attach(name, adc, _CHIPS[adc.device](bench.clock, numpy_rng(rng), volts))
    return _TYPICAL_INPUT_OHM[adc.device] * rng.uniform(0.5, 2)
