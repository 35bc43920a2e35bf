from edge.sim.baths import SimulatedFluke7xxx, SimulatedJulabo
from edge.sim.bench import SimulatedBench

_OFFSET_LIMIT_K = 0.4


def fit_bath(bench: SimulatedBench, instrument_name: str) -> None:
    model = bench.config.settings.instruments[instrument_name].model
    bath = SimulatedJulabo if model == "julabo" else SimulatedFluke7xxx
    offset_k = bench.rng(f"bath {instrument_name}").uniform(-_OFFSET_LIMIT_K, _OFFSET_LIMIT_K)
    bench.connect(instrument_name, bath(bench.clock, bench.block, offset_k))
