from edge.config.kinds.diode import DiodeChannel
from edge.errors import ConfigError, InputError
from edge.files.diode_model import DIODE_MODEL
from edge.sim.bench import SimulatedBench, numpy_rng
from edge.sim.diode import SimulatedDiode
from edge.sim.fittings.voltmeters import fit_voltmeter
from edge.sim.keithley2400 import SimulatedKeithley2400


def fit(bench: SimulatedBench, name: str, channel: DiodeChannel) -> None:
    try:
        model = DIODE_MODEL.read(bench.config.path(channel.model))
    except InputError as error:
        raise ConfigError(f"channels.{name}: {error}") from None
    rng = bench.rng(name)
    diode = SimulatedDiode(model.curves, bench.block.celsius)
    if channel.instrument:
        bench.connect(channel.instrument, SimulatedKeithley2400(bench.clock, numpy_rng(rng), diode))
    if channel.adc and channel.current:
        bias_a = max(0.0, rng.gauss(channel.current, channel.current_u or 0.0))

        def volts() -> float:
            return diode.voltage_v(max(0.0, bias_a - diode.voltage_v(bias_a) / input_ohm))

        input_ohm: float = fit_voltmeter(bench, name, channel.adc, volts, rng)
