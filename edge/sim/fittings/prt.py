from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.prt import CallendarVanDusen, tolerance_k
from edge.config.kinds.prt import PrtChannel
from edge.sim.ads122c04 import SimulatedAds122c04
from edge.sim.bench import SimulatedBench, numpy_rng
from edge.sim.hp34401a import SimulatedHp34401a


def fit(bench: SimulatedBench, name: str, channel: PrtChannel) -> None:
    rng, curve = bench.rng(name), CallendarVanDusen(channel.r0)
    share = rng.uniform(-1, 1)

    def ohms() -> float:
        kelvin = bench.block.celsius() + ZERO_CELSIUS_K
        return curve.ohms(kelvin + share * tolerance_k(channel.tolerance_class, kelvin))

    if channel.adc:
        adc = SimulatedAds122c04(
            bench.clock,
            numpy_rng(rng),
            ohms=ohms,
            reference_ohm=channel.reference_resistor,
            reference_tolerance=channel.reference_tolerance,
        )
        bench.attach(name, channel.adc, adc)
    elif channel.instrument:
        bench.connect(channel.instrument, SimulatedHp34401a(bench.clock, numpy_rng(rng), ohms))
