"""A configured BJT channel on the simulated bench, built as the daemon builds it."""

import threading
from pathlib import Path

from edge.algorithms.uncertainty import combine
from edge.clock import ManualClock
from edge.config.load import parse
from edge.runtime.builders import Workshop, build
from edge.runtime.wires import Wires
from edge.sim.bench import SimulatedBench

FRONT_ENDS = [
    ("keithley2400", None),
    ("keithley2400", "ads122c04"),
    ("keithley2400", "ads1115"),
    ("keithley6487", "ads122c04"),
    ("keithley6487", "ads1115"),
]


class Rig:
    def __init__(self, model, adc, seed=1, celsius=25.0, folder=Path(), **keys):
        channel = {"device": "bjt", "instrument": "meter", **keys}
        if adc:
            channel["adc"] = {"device": adc}
        document = {
            "instruments": {"meter": {"model": model, "port": "ttySIM"}},
            "channels": {"q": channel},
            "simulation": {"seed": seed, "celsius": float(celsius)},
        }
        config, self.clock = parse(document, folder), ManualClock()
        self.bench = SimulatedBench(config, self.clock)
        self.meter = self.bench.instruments["meter"]
        shop = Workshop(
            config, Wires(self.bench, self.clock), self.clock, threading.Event(), {}.get
        )
        self.source, _ = build("q", config.channels["q"], shop)
        self.source.open()

    def read(self):
        (outcome,) = self.source.finish()
        assert not self.meter.output_on
        return outcome


def expanded_u(measurement):
    return combine(measurement.value, "degC", measurement.terms).u_exp
