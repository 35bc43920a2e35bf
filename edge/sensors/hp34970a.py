"""HP, Agilent or Keysight 34970A: a scanner on RS-232, as several four-wire ohmmeters."""

import contextlib
from functools import partial

from edge.buses.serial_line import SerialLine
from edge.buses.serial_port import SerialSettings
from edge.errors import DeviceError
from edge.sensors import scpi
from edge.sensors.hp_ohms import READING, Ranging
from edge.sensors.ohmmeter import OverRange, Resistance

_TIMEOUT_S = 4.0  # 10 mains cycles with the zero, with and without current, take 0.8 s


class Hp34970a:
    """Shared by its inputs, which all run on one thread."""

    SERIAL = SerialSettings(baud=57_600, flow="xon-xoff", abort=b"\x03")
    model = "34970A"

    def __init__(self, line: SerialLine) -> None:
        self._line = line
        self._in_use: set[int] = set()

    def claim(self, number: int) -> str | None:
        """Returns the serial number, if it has one."""
        identity = scpi.identify(self._line, self.model)
        self._in_use.add(number)
        return identity.serial

    def release(self, number: int) -> None:
        """The last input to go hands the front panel back."""
        if self._in_use == {number}:
            with contextlib.suppress(DeviceError):
                self._line.send("SYST:LOC")
        self._in_use.discard(number)
        if not self._in_use:
            self._line.close()

    def measure(self, number: int, range_ohm: int) -> float:
        """A scan of one input, set up afresh, so that neither order nor old state can matter."""
        channel = f"(@{number})"
        for command in (
            "*CLS",
            "SYST:REM",
            f"CONF:FRES {range_ohm},{channel}",
            f"FRES:NPLC 10,{channel}",
            f"FRES:OCOM ON,{channel}",  # cancels the relays' and the leads' thermal EMFs
            "FORM:READ:CHAN ON",  # CONF turns it off
            f"ROUT:SCAN {channel}",
        ):
            self._line.send(command)
        scpi.check_errors(self._line)
        reply = self._line.query("READ?", _TIMEOUT_S)
        reading, _, source = reply.partition(",")
        if not READING.fullmatch(reading) or source.lstrip("+") != str(number):
            raise DeviceError(
                f"expected a reading of input {number} on {self._line.name}, not {reply[:60]!r}"
            )
        return float(reading)


class ScannerInput:
    """An Ohmmeter."""

    model = Hp34970a.model

    def __init__(self, scanner: Hp34970a, number: int) -> None:
        self._scanner = scanner
        self._number = number
        self._ranging = Ranging(partial(scanner.measure, number))

    def open(self) -> str | None:
        return self._scanner.claim(self._number)

    def start(self) -> float:
        """The inputs share one meter, so each is measured in its `finish`."""
        return 0.0

    def finish(self) -> Resistance | OverRange:
        return self._ranging.read()

    def close(self) -> None:
        self._scanner.release(self._number)
