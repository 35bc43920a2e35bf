"""Keithley 6487 picoammeter on RS-232, with its voltage source on the 10 V range."""

import contextlib
import math

from edge.buses.serial_line import SerialLine
from edge.buses.serial_port import SerialSettings
from edge.errors import DeviceError, InputError
from edge.sensors.scpi import ScpiIdentity, check_errors, identify, is_overload, parse_numbers
from edge.sensors.source_meter import CurrentRange, Point

# One-year limits as (range, % of reading, offset); only the last row is confirmed. The two
# ranges below these are slow, and no sweep needs them.
_RANGES = tuple(
    CurrentRange(full_scale_a, percent / 100 / math.sqrt(3), offset_a / math.sqrt(3))
    for full_scale_a, percent, offset_a in (
        (2e-7, 0.15, 10e-12),
        (2e-6, 0.15, 100e-12),
        (2e-5, 0.1, 1e-9),
        (2e-4, 0.1, 10e-9),
        (2e-3, 0.1, 100e-9),
        (2e-2, 0.1, 1e-6),
    )
)
# The instrument rounds a limit to the nearest of these, which may be upwards.
_CURRENT_LIMITS_A = (25e-6, 250e-6, 2.5e-3, 25e-3)
_IN_COMPLIANCE_V = -999
_SOURCE_STEP_V = 200e-6

_OVERFLOW = 1 << 0
_SPOILT = {
    1 << 9: "zero check is on",
    1 << 7: "its input is over voltage",
    1 << 2 | 1 << 3: "math or REL was switched on",
}
_READ_TIMEOUT_S = 1.0
_OFF = ":SOUR:VOLT:STAT OFF"


class Keithley6487:
    """A VoltageSource. Current into the ammeter's HI is positive."""

    SERIAL = SerialSettings(baud=9600, terminator="\r", abort=b"\x03")

    def __init__(self, line: SerialLine) -> None:
        self._line = line

    def open(self) -> ScpiIdentity:
        self._force_off()  # a process that was killed may have left it on
        identity = identify(self._line, "6487")
        self._line.send("*RST")
        self._line.send("*CLS")
        check_errors(self._line)
        return identity

    def switch_on(self, max_current_a: float) -> None:
        limits_a = [limit_a for limit_a in _CURRENT_LIMITS_A if limit_a <= max_current_a]
        if not limits_a:
            raise InputError(f"the 6487's lowest current limit is 25 µA, not {max_current_a:g} A")
        # Everything each time: someone may have used the front panel since.
        for command in (
            ":SOUR:VOLT 0",
            ":SOUR:VOLT:RANG 10",
            f":SOUR:VOLT:ILIM {limits_a[-1]:g}",
            ":SENS:CURR:RANG:AUTO OFF",
            ":SENS:CURR:NPLC 1",
            ":TRIG:DEL 0.02",
            ":FORM:ELEM READ,UNIT,TIME,STAT,VSO",
            ":SYST:ZCH OFF",
        ):
            self._line.send(command)
        check_errors(self._line)
        self._line.arm(_OFF)
        self._line.send(":SOUR:VOLT:STAT ON")

    def measure_at(self, voltage_v: float, expected_a: float) -> Point:
        level = f":SOUR:VOLT {voltage_v:.4f}"
        ranges = [each for each in _RANGES[:-1] if each.full_scale_a >= abs(expected_a)]
        for current_range in (*ranges, _RANGES[-1]):
            # The level goes first, so that the old current cannot overload a lower range.
            command = f"{level};:SENS:CURR:RANG {current_range.full_scale_a:g};:READ?"
            current_a, source_v = _reading(self._line.query(command, _READ_TIMEOUT_S))
            if source_v == _IN_COMPLIANCE_V:
                known_a = current_a if math.isfinite(current_a) else 0.0
                return Point(voltage_v, known_a, current_range, in_compliance=True)
            if abs(source_v - voltage_v) > 2 * _SOURCE_STEP_V:
                raise DeviceError(
                    f"the 6487's source is at {source_v:g} V, not {voltage_v:.4f} V: "
                    "it was switched off, or its interlock is open"
                )
            if math.isfinite(current_a):
                return Point(voltage_v, current_a, current_range)
        raise DeviceError("the 6487 overflows on its highest range: the part is a short circuit")

    def switch_off(self) -> None:
        reply = self._line.query(":SOUR:VOLT:STAT OFF;:SOUR:VOLT:STAT?", _READ_TIMEOUT_S)
        if reply != "0":
            raise DeviceError(f"the 6487 on {self._line.name} did not turn its output off")
        self._line.disarm()
        check_errors(self._line)

    def close(self) -> None:
        with contextlib.suppress(DeviceError):
            self._force_off()
        self._line.close()

    def _force_off(self) -> None:
        self._line.abort()
        self._line.send(_OFF)
        self._line.disarm()


def _reading(reply: str) -> tuple[float, float]:
    """The current, infinite on an overflow, and the source's field."""
    current_a, _, status_field, source_v = parse_numbers(reply.replace("A,", ",", 1), 4)
    status = int(status_field)
    for bits, cause in _SPOILT.items():
        if status & bits:
            raise DeviceError(f"the 6487 gave no valid reading: {cause}")
    return math.inf if status & _OVERFLOW or is_overload(current_a) else current_a, source_v
