from edge.config.kinds.bjt import BjtChannel
from edge.sim.ads122c04 import SimulatedAds122c04
from edge.sim.bench import SimulatedBench, numpy_rng
from edge.sim.keithley2400 import SimulatedKeithley2400
from edge.sim.transistor import GummelPoon, SimulatedTransistor


def fit(bench: SimulatedBench, name: str, channel: BjtChannel) -> None:
    rng = bench.rng(name)
    transistor = SimulatedTransistor(
        GummelPoon.drawn(numpy_rng(rng)),
        bench.block.celsius,
        two_terminal=channel.analysis.wiring == "two-terminal",
    )
    meter = SimulatedKeithley2400(bench.clock, numpy_rng(rng), transistor)
    bench.connect(channel.instrument, meter)
    if channel.adc:
        adc = SimulatedAds122c04(bench.clock, numpy_rng(rng), volts=lambda: abs(meter.terminal_v()))
        bench.attach(name, channel.adc, adc)
