"""A simulated 34970A scanning four-wire ohms. All inputs share the errors of its one meter."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from edge.clock import Clock
from edge.sim.hp34401a import SimulatedOhms
from edge.sim.scpi import ScpiError, ScpiParser, boolean, number
from edge.sim.serial import Reply

_MAINS_CYCLE_S = 0.02
_SELF_TEST_S = 2.0
_THERMAL_EMF_OHM = 0.003  # 3 µV at 1 mA


@dataclass
class _Setup:
    range_ohm: float
    cycles: float = 1.0
    compensated: bool = False


class SimulatedHp34970a:
    """A SerialInstrument with a 34901A in each of `slots`. An input with no probe is open."""

    def __init__(self, clock: Clock, rng: np.random.Generator) -> None:
        self.inputs: dict[int, Callable[[], float]] = {}
        self.slots = {100, 200, 300}
        self.remote = False
        self._clock = clock
        self._meter = SimulatedOhms(rng)
        self._setups: dict[int, _Setup] = {}
        self._scan: list[int] = []
        self._labelled = False
        self._deaf_until = 0.0
        self._parser = ScpiParser(
            {
                "*IDN?": lambda _: "HEWLETT-PACKARD,34970A,0,13-2-2",
                "SYSTem:REMote": lambda _: setattr(self, "remote", True),
                "SYSTem:LOCal": lambda _: setattr(self, "remote", False),
                "CONFigure:FRESistance": self._configure,
                "[SENSe]:FRESistance:NPLCycles": self._set_cycles,
                "[SENSe]:FRESistance:OCOMpensated": self._set_compensation,
                "FORMat:READing:CHANnel": lambda text: setattr(self, "_labelled", boolean(text)),
                "ROUTe:SCAN": lambda text: setattr(self, "_scan", self._configured(text)),
                "READ?": self._read,
            }
        )

    def respond(self, command: str) -> Reply | None:
        if self._clock.monotonic() < self._deaf_until:
            return None
        return self._parser.respond(command)

    def power_cycle(self) -> None:
        self.remote = self._labelled = False
        self._setups, self._scan = {}, []
        self._deaf_until = self._clock.monotonic() + _SELF_TEST_S
        self._parser.errors.clear()

    def _configure(self, arguments: str) -> None:
        range_ohm = number(arguments.partition(",")[0], 0, 10_000)
        self._scan, self._labelled = self._channels(arguments), False
        self._setups |= {channel: _Setup(range_ohm) for channel in self._scan}

    def _set_cycles(self, arguments: str) -> None:
        for channel in self._configured(arguments):
            self._setups[channel].cycles = number(arguments.partition(",")[0], 0.02, 200)

    def _set_compensation(self, arguments: str) -> None:
        for channel in self._configured(arguments):
            self._setups[channel].compensated = boolean(arguments.partition(",")[0])

    def _channels(self, arguments: str) -> list[int]:
        """In ascending order, whatever order was asked for."""
        match = re.search(r"\(@(\d+(,\d+)*)\)$", arguments)
        if match is None:
            raise ScpiError(-102, "Syntax error")
        channels = sorted(map(int, match[1].split(",")))
        if any(
            each - each % 100 not in self.slots or not 1 <= each % 100 <= 10 for each in channels
        ):
            raise ScpiError(112, "Channel list: channel number out of range")
        return channels

    def _configured(self, arguments: str) -> list[int]:
        channels = self._channels(arguments)
        if not self._setups.keys() >= set(channels):
            raise ScpiError(-221, "Settings conflict")
        return channels

    def _read(self, _: str) -> Reply:
        if not self._scan:
            raise ScpiError(113, "Channel list: empty scan list")
        fields, busy_s = [], 0.0
        for channel in self._scan:
            setup = self._setups[channel]
            ohms = self.inputs[channel]() if channel in self.inputs else math.inf
            ohms += 0.0 if setup.compensated else _THERMAL_EMF_OHM
            reading = self._meter.reading(ohms, setup.range_ohm)
            fields.append(f"{reading},{channel}" if self._labelled else reading)
            busy_s += setup.cycles * _MAINS_CYCLE_S * (4 if setup.compensated else 2)
        return Reply(",".join(fields), busy_s)
