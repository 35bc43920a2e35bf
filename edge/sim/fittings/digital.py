from edge.config.kinds.digital import DigitalChannel
from edge.sim.bench import SimulatedBench
from edge.sim.digital import simulate_digital


def fit(bench: SimulatedBench, name: str, channel: DigitalChannel) -> None:
    chip = simulate_digital(
        channel.device, bench.clock, bench.block.celsius, bench.humidity_percent, bench.rng(name)
    )
    bench.attach(name, channel.part, chip)
