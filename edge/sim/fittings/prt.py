import math
from collections.abc import Callable

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.prt import tolerance_k
from edge.config.kinds.prt import PrtChannel
from edge.sim.ads122c04 import SimulatedAds122c04
from edge.sim.bench import SimulatedBench, numpy_rng
from edge.sim.fluke1502a import SimulatedFluke1502a
from edge.sim.hp34401a import SimulatedHp34401a
from edge.sim.hp34970a import SimulatedHp34970a


def fit(bench: SimulatedBench, name: str, channel: PrtChannel) -> None:
    rng = bench.rng(name)
    ohms = _probe(bench, channel, share_of_limit=rng.uniform(-1, 1))
    if channel.adc:
        adc = SimulatedAds122c04(
            bench.clock,
            numpy_rng(rng),
            ohms=ohms,
            reference_ohm=channel.reference_resistor,
            reference_tolerance=channel.reference_tolerance,
        )
        bench.attach(name, channel.adc, adc)
        return
    assert channel.instrument
    if channel.input is not None:
        _scanner(bench, channel.instrument).inputs[channel.input] = ohms
    elif bench.config.settings.instruments[channel.instrument].model == "fluke1502a":
        bench.connect(channel.instrument, SimulatedFluke1502a(bench.clock, rng, ohms))
    else:
        bench.connect(channel.instrument, SimulatedHp34401a(bench.clock, numpy_rng(rng), ohms))


def _probe(
    bench: SimulatedBench, channel: PrtChannel, share_of_limit: float
) -> Callable[[], float]:
    curve, accuracy = channel.probe, channel.accuracy

    def ohms() -> float:
        kelvin = bench.block.celsius() + ZERO_CELSIUS_K
        if isinstance(accuracy, str):
            limit_k = tolerance_k(accuracy, kelvin)
        else:
            limit_k = math.sqrt(3) * accuracy.u_std
        return curve.ohms(kelvin + share_of_limit * limit_k)

    return ohms


def _scanner(bench: SimulatedBench, name: str) -> SimulatedHp34970a:
    if name not in bench.instruments:
        bench.connect(name, SimulatedHp34970a(bench.clock, numpy_rng(bench.rng(f"scanner {name}"))))
    scanner: SimulatedHp34970a = bench.instruments[name]
    return scanner
