from edge.config.kinds.bjt import BjtChannel
from edge.sim.bench import SimulatedBench, numpy_rng
from edge.sim.fittings.voltmeters import fit_voltmeter
from edge.sim.keithley2400 import SimulatedKeithley2400
from edge.sim.keithley6487 import SimulatedKeithley6487
from edge.sim.transistor import GummelPoon, SimulatedTransistor


def fit(bench: SimulatedBench, name: str, channel: BjtChannel) -> None:
    rng = bench.rng(name)
    transistor = SimulatedTransistor(
        GummelPoon.drawn(numpy_rng(rng)),
        bench.block.celsius,
        two_terminal=channel.analysis.wiring == "two-terminal",
        pnp=channel.polarity == "pnp",
    )
    is_6487 = bench.config.settings.instruments[channel.instrument].model == "keithley6487"
    make = SimulatedKeithley6487 if is_6487 else SimulatedKeithley2400
    meter = make(bench.clock, numpy_rng(rng), transistor)
    bench.connect(channel.instrument, meter)
    if channel.adc:
        transistor.shunt_ohm = fit_voltmeter(
            bench, name, channel.adc, lambda: abs(meter.terminal_v()), rng
        )
