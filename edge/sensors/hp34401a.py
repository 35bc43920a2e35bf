"""HP, Agilent or Keysight 34401A: a bench multimeter on RS-232, as a four-wire ohmmeter."""

import contextlib
import re
from dataclasses import dataclass

from edge.algorithms.uncertainty import Term
from edge.buses.serial_line import SerialLine
from edge.buses.serial_port import SerialSettings
from edge.errors import DeviceError
from edge.sensors import scpi
from edge.sensors.ohmmeter import OverRange, Resistance

# The format is fixed, so a digit lost on the line shows.
_READING = re.compile(r"[+-]\d\.\d{8}E[+-]\d\d")
_TIMEOUT_S = 3.0  # 10 mains cycles, and as many for the zero, take 0.4 s
_STEP_OF_RANGE = 1e-6
_ERROR_OF_READING = 0.010e-2
_OVER_RANGE, _BACK_IN_RANGE = 1.2, 1.15


@dataclass(frozen=True, slots=True)
class _Range:
    ohms: int
    error_of_range: float
    current_a: float


# One year after calibration, at 18 to 28 °C.
_RANGES = (
    _Range(100, 0.004e-2, 1e-3),
    _Range(1000, 0.001e-2, 1e-3),
    _Range(10_000, 0.001e-2, 100e-6),
)


class Hp34401a:
    """Chooses the range itself, because the budget depends on which one was used."""

    SERIAL = SerialSettings(baud=9600, stop_bits=2, abort=b"\x03")
    model = "34401A"

    def __init__(self, line: SerialLine) -> None:
        self._line = line
        self._range_index = 0
        self._remote = False

    def open(self) -> str | None:
        self._line.send("SYST:REM")
        identity = scpi.identify(self._line, self.model)
        self._line.send("SYST:REM")  # the abort in `identify` may have dropped the first
        self._remote = True
        self._line.send("*CLS")
        scpi.check_errors(self._line)
        return identity.serial

    def start(self) -> float:
        """The query is left to `finish`, so that no reply waits on the line in between."""
        return 0.0

    def finish(self) -> Resistance | OverRange:
        for index in range(self._range_index, len(_RANGES)):
            ohms = self._measure(_RANGES[index])
            if not scpi.is_overload(ohms):
                self._range_index = min(
                    index, sum(ohms > _BACK_IN_RANGE * span.ohms for span in _RANGES)
                )
                return _with_budget(ohms, _RANGES[index])
        return OverRange(_OVER_RANGE * _RANGES[-1].ohms)

    def close(self) -> None:
        """Hand the front panel back."""
        if self._remote:
            with contextlib.suppress(DeviceError):
                self._line.send("SYST:LOC")
        self._remote = False
        self._line.close()

    def _measure(self, span: _Range) -> float:
        # MEAS? sets function and range and turns math off, so no earlier state can affect it.
        reply = self._line.query(f"MEAS:FRES? {span.ohms},DEF", _TIMEOUT_S)
        if not _READING.fullmatch(reply):
            raise DeviceError(f"expected a reading on {self._line.name}, not {reply[:60]!r}")
        return float(reply)


def _with_budget(ohms: float, span: _Range) -> Resistance:
    limit_ohm = _ERROR_OF_READING * abs(ohms) + span.error_of_range * span.ohms
    step_ohm = _STEP_OF_RANGE * span.ohms
    terms = (Term.rectangular("readout", limit_ohm), Term.resolution("resolution", step_ohm))
    return Resistance(ohms, terms, noise_ohm=step_ohm, current_a=span.current_a)
