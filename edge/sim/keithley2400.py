"""A simulated Keithley 2400, at the level of its SCPI text."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from edge.clock import Clock
from edge.sim.load import Load
from edge.sim.scpi import Handler, ScpiError, ScpiParser, boolean, choice, number
from edge.sim.serial import Reply

_IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,0000001,C30   Mar 17 2006 09:29:29/A02  /K/J"
# Range: source %, source offset, measure %, measure offset.
_SPECIFICATION = {
    "VOLT": {
        0.2: (0.02, 600e-6, 0.012, 300e-6),
        2.0: (0.02, 600e-6, 0.012, 300e-6),
        20.0: (0.02, 2.4e-3, 0.015, 1.5e-3),
        200.0: (0.02, 24e-3, 0.015, 10e-3),
    },
    "CURR": {
        1e-6: (0.035, 600e-12, 0.029, 300e-12),
        1e-5: (0.033, 2e-9, 0.027, 700e-12),
        1e-4: (0.031, 20e-9, 0.025, 6e-9),
        1e-3: (0.034, 200e-9, 0.027, 60e-9),
        1e-2: (0.045, 2e-6, 0.035, 600e-9),
        1e-1: (0.066, 20e-6, 0.055, 6e-6),
        1.0: (0.27, 900e-6, 0.22, 570e-6),
    },
}
_REACH = 1.05
_NOISE_OF_RANGE = 3e-6  # assumed: about half of the last of 5½ digits
_NOT_MEASURED = 9.91e37
_FIELDS = ("VOLTage", "CURRent", "RESistance", "TIME", "STATus")
_MAINS_PERIOD_S = 0.02
_CONVERSIONS_PER_READING = 3  # signal, zero and reference


class _Error(NamedTuple):
    gain: float
    offset: float

    def applied(self, value: float) -> float:
        return value * (1 + self.gain) + self.offset


@dataclass
class _Settings:
    """As after *RST. The source is a voltage then, which is simulated only at its 0 V."""

    output_on: bool = False
    source: str = "VOLT"
    level_a: float = 0.0
    range_a: float = 1e-4
    range_v: float = 20.0
    compliance_v: float = 21.0
    measured: set[str] = field(default_factory=lambda: {"CURR"})
    fields: tuple[str, ...] = ("VOLT", "CURR", "RES", "TIME", "STAT")
    nplc: float = 1.0
    delay_s: float = 0.001
    terminals: str = "FRON"
    four_wire: bool = False
    guard: str = "CABL"
    off_state: str = "NORM"


class SimulatedKeithley2400:
    """A SerialInstrument. Each range has its own errors, drawn within the one-year limits."""

    def __init__(self, clock: Clock, rng: np.random.Generator, load: Load) -> None:
        self.load = load
        self.settings = _Settings()
        self._clock = clock
        self._rng = rng
        self._source_errors = {r: self._draw(*s[:2]) for r, s in _SPECIFICATION["CURR"].items()}
        self._meter_errors = {
            (function, full_scale): self._draw(*limits[2:])
            for function, ranges in _SPECIFICATION.items()
            for full_scale, limits in ranges.items()
        }
        self._parser = ScpiParser(self._handlers(), no_error='0,"No error"')

    @property
    def output_on(self) -> bool:
        return self.settings.output_on

    def terminal_v(self) -> float:
        """The true voltage of HI, and so of the guard, over LO: what an ADC there sees."""
        return self._operating_point()[0]

    def respond(self, command: str) -> Reply | None:
        return self._parser.respond(command)

    def power_cycle(self) -> None:
        self.settings = _Settings()
        self._parser.errors.clear()

    def _draw(self, percent: float, offset: float) -> _Error:
        return _Error(self._rng.uniform(-percent, percent) / 100, self._rng.uniform(-1, 1) * offset)

    def _handlers(self) -> dict[str, Handler]:
        def chosen(name: str, *options: str) -> Handler:
            return lambda text: setattr(self.settings, name, choice(text, *options))

        def bounded(name: str, lowest: float, highest: float) -> Handler:
            return lambda text: setattr(self.settings, name, number(text, lowest, highest))

        # The commands of a sweep come first, where they are found soonest.
        return {
            "SOURce:CURRent:[LEVel]": self._set_level,
            "READ?": self._read,
            "SOURce:CURRent:RANGe": self._set_source_range,
            "OUTPut:[STATe]": lambda text: setattr(self.settings, "output_on", boolean(text)),
            "OUTPut:[STATe]?": lambda _: str(int(self.output_on)),
            "OUTPut:SMODe": chosen("off_state", "HIMPedance", "NORMal", "ZERO", "GUARd"),
            "SOURce:FUNCtion:[MODE]": chosen("source", "VOLTage", "CURRent"),
            "SOURce:DELay": bounded("delay_s", 0, 9999.999),
            "[SENSe]:FUNCtion:[ON]": self._measure_also,
            "[SENSe]:VOLTage:[DC]:PROTection:[LEVel]": self._set_compliance,
            "[SENSe]:VOLTage:[DC]:RANGe:[UPPer]": self._set_voltage_range,
            "[SENSe]:VOLTage:[DC]:NPLCycles": bounded("nplc", 0.01, 10),
            "FORMat:ELEMents": self._set_fields,
            "ROUTe:TERMinals": chosen("terminals", "FRONt", "REAR"),
            "SYSTem:GUARd": chosen("guard", "OHMS", "CABLe"),
            "SYSTem:RSENse": self._set_four_wire,
            "*IDN?": lambda _: _IDENTITY,
            "*RST": lambda _: setattr(self, "settings", _Settings()),
        }

    def _set_level(self, text: str) -> None:
        reach_a = self.settings.range_a * _REACH
        self.settings.level_a = number(text, -reach_a, reach_a)

    def _set_source_range(self, text: str) -> None:
        range_a = _range_holding("CURR", number(text))
        if abs(self.settings.level_a) > range_a * _REACH:
            raise ScpiError(-221, "Settings conflict")
        self.settings.range_a = range_a

    def _set_compliance(self, text: str) -> None:
        self.settings.compliance_v = number(text, 200e-6, 210)
        highest_v = _range_holding("VOLT", self.settings.compliance_v)
        self.settings.range_v = min(self.settings.range_v, highest_v)

    def _set_voltage_range(self, text: str) -> None:
        range_v = _range_holding("VOLT", number(text))
        if range_v > _range_holding("VOLT", self.settings.compliance_v):
            raise ScpiError(824, "Cannot exceed compliance range")
        self.settings.range_v = range_v

    def _measure_also(self, text: str) -> None:
        self.settings.measured |= {choice(word, "VOLTage", "CURRent") for word in text.split(",")}

    def _set_fields(self, text: str) -> None:
        self.settings.fields = tuple(choice(word, *_FIELDS) for word in text.split(","))

    def _set_four_wire(self, text: str) -> None:
        if boolean(text) != self.settings.four_wire:
            self.settings.four_wire = boolean(text)
            self.settings.output_on = False

    def _operating_point(self) -> tuple[float, float, int]:
        """True volts and amperes, and the status bit of the compliance that holds them, if any."""
        s = self.settings
        if not s.output_on or s.source == "VOLT":
            return 0.0, 0.0, 0
        current_a = self._source_errors[s.range_a].applied(s.level_a)
        voltage_v = self.load.voltage_v(current_a)
        clamp_v = min(s.compliance_v, s.range_v * _REACH)
        if abs(voltage_v) <= clamp_v:
            return voltage_v, current_a, 0
        voltage_v = math.copysign(clamp_v, voltage_v)
        bit = 3 if clamp_v == s.compliance_v else 16
        return voltage_v, self.load.current_a(voltage_v), 1 << bit

    def _read(self, _: str) -> Reply:
        s = self.settings
        if not s.output_on:
            raise ScpiError(803, "Not permitted with OUTPUT off")
        voltage_v, current_a, compliance_bit = self._operating_point()
        values = {
            "VOLT": self._field("VOLT", voltage_v, s.range_v, programmed=0.0),
            "CURR": self._field("CURR", current_a, s.range_a, programmed=s.level_a),
            "RES": _NOT_MEASURED,
            "TIME": self._clock.monotonic() % 100_000,
            "STAT": compliance_bit | self._status(),
        }
        text = ",".join(f"{value:+.6E}" for name, value in values.items() if name in s.fields)
        conversions = len(s.measured) * _CONVERSIONS_PER_READING
        return Reply(text, s.delay_s + conversions * s.nplc * _MAINS_PERIOD_S)

    def _field(self, function: str, true: float, full_scale: float, programmed: float) -> float:
        if function not in self.settings.measured:
            return programmed if function == self.settings.source else _NOT_MEASURED
        noise = self._rng.normal(0, _NOISE_OF_RANGE * full_scale)
        return self._meter_errors[function, full_scale].applied(true) + noise

    def _status(self) -> int:
        s = self.settings
        bits = {
            2: s.terminals == "FRON",
            11: "VOLT" in s.measured,
            12: "CURR" in s.measured,
            14: s.source == "VOLT",
            15: s.source == "CURR",
            22: s.four_wire,
        }
        return sum(1 << bit for bit, is_set in bits.items() if is_set)


def _range_holding(function: str, value: float) -> float:
    for full_scale in _SPECIFICATION[function]:
        if abs(value) <= full_scale * _REACH:
            return full_scale
    raise ScpiError(-222, "Data out of range")
