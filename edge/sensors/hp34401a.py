"""HP, Agilent or Keysight 34401A: a bench multimeter on RS-232, as a four-wire ohmmeter."""

import contextlib

from edge.buses.serial_line import SerialLine
from edge.buses.serial_port import SerialSettings
from edge.errors import DeviceError
from edge.sensors import scpi
from edge.sensors.hp_ohms import READING, Ranging
from edge.sensors.ohmmeter import OverRange, Resistance

_TIMEOUT_S = 3.0  # 10 mains cycles, and as many for the zero, take 0.4 s


class Hp34401a:
    SERIAL = SerialSettings(baud=9600, stop_bits=2, abort=b"\x03")
    model = "34401A"

    def __init__(self, line: SerialLine) -> None:
        self._line = line
        self._ranging = Ranging(self._measure)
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
        return self._ranging.read()

    def close(self) -> None:
        """Hand the front panel back."""
        if self._remote:
            with contextlib.suppress(DeviceError):
                self._line.send("SYST:LOC")
        self._remote = False
        self._line.close()

    def _measure(self, range_ohm: int) -> float:
        # MEAS? sets function and range and turns math off, so no earlier state can affect it.
        reply = self._line.query(f"MEAS:FRES? {range_ohm},DEF", _TIMEOUT_S)
        if not READING.fullmatch(reply):
            raise DeviceError(f"expected a reading on {self._line.name}, not {reply[:60]!r}")
        return float(reply)
