"""Every driver on the simulated bench, run by a real worker on a clock that the test moves."""

import threading

from edge.algorithms.uncertainty import combine
from edge.channels.source import Measurement
from edge.clock import ManualClock
from edge.config.load import parse
from edge.files.diode_model import DIODE_MODEL
from edge.runtime.rig import Rig
from edge.runtime.worker import Worker
from edge.sensors.catalog import DIGITAL
from edge.sim.bench import SimulatedBench
from tests.support.diodes import usual_model

_DIODE = {"device": "diode", "model": "diode.json"}
_BIASED = _DIODE | {"current": 1e-4, "current_u": 1e-7}
_BJT = {"device": "bjt", "sweep": {"levels": 12}}

I2C = {
    **{model: {"device": model} for model in DIGITAL},
    "prt-ads122c04": {"device": "prt", "adc": {"device": "ads122c04"}},
    "diode-ads122c04": _BIASED | {"adc": {"device": "ads122c04"}},
    "diode-ads1115": _BIASED | {"adc": {"device": "ads1115"}},
}
SOURCES = {
    "bjt-keithley2400": _BJT | {"adc": {"device": "ads122c04"}},
    "bjt-keithley6487": _BJT | {"adc": {"device": "ads1115"}},
}
SERIAL = {
    **SOURCES,
    "diode-keithley2400": _DIODE,
    "prt-34401a": {"device": "prt"},
    "prt-34970a": {"device": "prt", "input": 101},
    "prt-fluke1502a": {"device": "prt"},
}
LEPTON = {"lepton": {"device": "thermogram", "video": "video", "emissivity": 0.95}}
EVERY = I2C | SERIAL | LEPTON
BATHS = ("fluke7xxx", "julabo")


def document_of(kind, port="tty"):
    """With the channel `it`, or else a bath."""
    if kind in BATHS:
        return {
            "instruments": {"box": {"model": kind, "port": port}},
            "bath": {"instrument": "box"},
            "channels": {"it": {"device": "tmp117"}},
        }
    if kind not in SERIAL:
        return {"channels": {"it": EVERY[kind]}}
    return {
        "instruments": {"box": {"model": kind.partition("-")[2], "port": port}},
        "channels": {"it": EVERY[kind] | {"instrument": "box"}},
    }


def placed(kind, **place):
    table = I2C[kind]
    return table | {"adc": table["adc"] | place} if "adc" in table else table | place


class Lab:
    def __init__(self, folder, kind, hardware=None, port="tty", **channels):
        if kind.startswith("diode"):
            DIODE_MODEL.write(folder / "diode.json", usual_model())
        document = document_of(kind, port) | {"interval": 60}
        self.config = parse(document | {"channels": document["channels"] | channels}, folder)
        self.clock = ManualClock()
        self.bench = SimulatedBench(self.config, self.clock)
        self.wire, self.port = self.bench.buses[1], self.bench.ports.get(port)
        if hardware:
            self.bench.serial = hardware.serial
        self.rig = Rig(self.bench, self.clock, threading.Event())
        self._cycles = []
        self._worker = Worker(self.clock, self._cycles.append)
        self._worker.assign(self.rig.plan(self.config).jobs)

    def cycle(self):
        """The next result of each channel."""
        while not self._cycles:
            self._worker.step()
        self.samples = {sample.name: sample for sample in self._cycles.pop()}
        return {name: sample.results[0] for name, sample in self.samples.items()}

    def read(self):
        return self.cycle()["it"]

    def settle_at(self, celsius):
        self.bench.block.move_to(celsius)
        self.clock.sleep(6 * 3600)

    def is_true(self, result, celsius=None):
        """Within three standard uncertainties of the bench's own temperature."""
        if not isinstance(result, Measurement):
            return False
        u_std = combine(result.value, "degC", result.terms).u_std + result.noise
        return abs(result.value - (celsius or self.bench.block.celsius())) <= 3 * u_std

    def is_honest(self, result, celsius=None):
        return (
            not isinstance(result, Measurement) or result.suspect or self.is_true(result, celsius)
        )


def before_call(owner, method, number, action):
    """Act just before that call of the method, counted from 0. The list gains one for each call."""
    calls, original = [], getattr(type(owner), method)

    def counted(*arguments):
        calls.append(None)
        if len(calls) - 1 == number:
            action()
        return original(owner, *arguments)

    setattr(owner, method, counted)
    return calls


def moments(lab, owner, method, most=8):
    """Numbers of calls, spread over those that one reading takes."""
    calls = before_call(owner, method, None, None)
    lab.cycle()
    return sorted({round(step * (len(calls) - 1) / (most - 1)) for step in range(most)})
