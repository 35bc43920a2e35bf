"""A simulated Keithley 6487, at the level of its SCPI text."""

import math
from dataclasses import dataclass

import numpy as np

from edge.clock import Clock
from edge.sim.load import Load
from edge.sim.scpi import Handler, ScpiError, ScpiParser, boolean, choice, number
from edge.sim.serial import Reply

_IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 6487,0000002,B04   Jun 25 2008 10:53:19/A02  /C/H"
# Range: % of reading, offset.
_SPECIFICATION = {
    2e-9: (0.3, 400e-15),
    2e-8: (0.2, 1e-12),
    2e-7: (0.15, 10e-12),
    2e-6: (0.15, 100e-12),
    2e-5: (0.1, 1e-9),
    2e-4: (0.1, 10e-9),
    2e-3: (0.1, 100e-9),
    2e-2: (0.1, 1e-6),
}
_LIMITS_A = (25e-6, 250e-6, 2.5e-3, 25e-3)
_REACH = 1.05
_SOURCE_STEP_V = 200e-6
_NOISE_OF_RANGE = 5e-6  # assumed: the last of 5½ digits
_FIELDS = ("READing", "UNITs", "TIME", "STATus", "VSOurce")
_MAINS_PERIOD_S = 0.02
_CONVERSIONS_PER_READING = 3


@dataclass
class _Settings:
    """As after *RST, except that autoranging is not simulated."""

    output_on: bool = False
    level_v: float = 0.0
    range_v: float = 10.0
    limit_a: float = 25e-3
    range_a: float = 2e-4
    autorange: bool = True
    zero_check: bool = True
    nplc: float = 5.0
    delay_s: float = 0.0
    fields: tuple[str, ...] = ("READ", "UNIT", "TIME", "STAT")


class SimulatedKeithley6487:
    """A SerialInstrument. The load has its LO on the source's HI and its HI on the ammeter."""

    def __init__(self, clock: Clock, rng: np.random.Generator, load: Load) -> None:
        self.load = load
        self.settings = _Settings()
        self._clock = clock
        self._rng = rng
        self._source_error = self._draw(0.1, 1e-3)
        self._meter_errors = {r: self._draw(*limits) for r, limits in _SPECIFICATION.items()}
        self._parser = ScpiParser(self._handlers(), no_error='0,"No error"')

    @property
    def output_on(self) -> bool:
        return self.settings.output_on

    def terminal_v(self) -> float:
        """The true voltage across the load."""
        return self._operating_point()[0]

    def respond(self, command: str) -> Reply | None:
        return self._parser.respond(command)

    def power_cycle(self) -> None:
        self.settings = _Settings()
        self._parser.errors.clear()

    def _draw(self, percent: float, offset: float) -> tuple[float, float]:
        return 1 + self._rng.uniform(-percent, percent) / 100, self._rng.uniform(-offset, offset)

    def _handlers(self) -> dict[str, Handler]:
        def switch(name: str) -> Handler:
            return lambda text: setattr(self.settings, name, boolean(text))

        def bounded(name: str, lowest: float, highest: float) -> Handler:
            return lambda text: setattr(self.settings, name, number(text, lowest, highest))

        return {
            "SOURce:VOLTage:[LEVel]": self._set_level,
            "[SENSe]:CURRent:RANGe:[UPPer]": self._set_range,
            "READ?": self._read,
            "SOURce:VOLTage:STATe": switch("output_on"),
            "SOURce:VOLTage:STATe?": lambda _: str(int(self.output_on)),
            "SOURce:VOLTage:RANGe": bounded("range_v", 10, 500),
            "SOURce:VOLTage:ILIMit": self._set_limit,
            "[SENSe]:CURRent:RANGe:AUTO": switch("autorange"),
            "[SENSe]:CURRent:NPLCycles": bounded("nplc", 0.01, 50),
            "TRIGger:DELay": bounded("delay_s", 0, 999.9998),
            "FORMat:ELEMents": self._set_fields,
            "SYSTem:ZCHeck:[STATe]": switch("zero_check"),
            "*IDN?": lambda _: _IDENTITY,
            "*RST": lambda _: setattr(self, "settings", _Settings()),
        }

    def _set_level(self, text: str) -> None:
        level_v = number(text, -self.settings.range_v, self.settings.range_v)
        self.settings.level_v = round(level_v / _SOURCE_STEP_V) * _SOURCE_STEP_V

    def _set_range(self, text: str) -> None:
        holding = [each for each in _SPECIFICATION if abs(number(text)) <= each * _REACH]
        if not holding:
            raise ScpiError(-222, "Parameter data out of range")
        self.settings.range_a = holding[0]

    def _set_limit(self, text: str) -> None:
        self.settings.limit_a = min(_LIMITS_A, key=lambda each: abs(each - number(text)))

    def _set_fields(self, text: str) -> None:
        self.settings.fields = tuple(choice(word, *_FIELDS) for word in text.split(","))

    def _operating_point(self) -> tuple[float, float, bool]:
        """The load's true volts and amperes, and whether the source's limit holds them."""
        s = self.settings
        if not s.output_on:
            return 0.0, 0.0, False
        gain, offset_v = self._source_error
        voltage_v = -(s.level_v * gain + offset_v)
        current_a = self.load.current_a(voltage_v)
        if abs(current_a) <= s.limit_a:
            return voltage_v, current_a, False
        current_a = math.copysign(s.limit_a, current_a)
        return self.load.voltage_v(current_a), current_a, True

    def _read(self, _argument: str) -> Reply:
        s = self.settings
        _, load_a, limited = self._operating_point()
        gain, offset_a = self._meter_errors[s.range_a]
        current_a = 0.0 if s.zero_check else -load_a * gain
        current_a += offset_a + self._rng.normal(0, _NOISE_OF_RANGE * s.range_a)
        overflow = abs(current_a) > s.range_a * _REACH
        values = {
            "READ": f"{9.9e37 if overflow else current_a:+.6E}" + "A" * ("UNIT" in s.fields),
            "TIME": f"{self._clock.monotonic() % 100_000:+.6E}",
            "STAT": f"{overflow | s.zero_check << 9:+.6E}",
            "VSO": f"{-999 if limited else s.level_v * s.output_on:+.4f}",
        }
        text = ",".join(value for name, value in values.items() if name in s.fields)
        return Reply(text, s.delay_s + _CONVERSIONS_PER_READING * s.nplc * _MAINS_PERIOD_S)
