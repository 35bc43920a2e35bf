from edge.config.kinds.replay import ReplayChannel
from edge.sim.bench import SimulatedBench


def fit(_bench: SimulatedBench, _name: str, _channel: ReplayChannel) -> None:
    """A recording needs no device."""
