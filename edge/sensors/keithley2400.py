"""Keithley 2400 SourceMeter on RS-232, sourcing current."""

import contextlib
import math

from edge.buses.serial_line import SerialLine
from edge.buses.serial_port import SerialSettings
from edge.errors import DeviceError, InputError
from edge.sensors.scpi import ScpiIdentity, check_errors, identify, is_overload, parse_numbers
from edge.sensors.source_meter import CurrentRange, Point

# One-year limits at 23 ± 5 °C as (range, % of reading, offset). The 1 A range is left out: it
# rules out the ohms guard, and no thermometer needs it.
_CURRENT_RANGES = tuple(
    CurrentRange(full_scale_a, percent / 100 / math.sqrt(3), offset_a / math.sqrt(3))
    for full_scale_a, percent, offset_a in (
        (1e-6, 0.029, 300e-12),
        (1e-5, 0.027, 700e-12),
        (1e-4, 0.025, 6e-9),
        (1e-3, 0.027, 60e-9),
        (1e-2, 0.035, 600e-9),
        (1e-1, 0.055, 6e-6),
    )
)
_VOLTAGE_RANGE_V = 2.0
_VOLTAGE_GAIN_LIMIT = 0.012e-2
_VOLTAGE_OFFSET_LIMIT_V = 300e-6
_LOWEST_COMPLIANCE_V = 0.25  # up to 0.21 V, compliance would force the range down
_USED_REACH = 1.025  # a range ends at 105 %; the rest is room for the source's own error

_OVER_RANGE = 1 << 0
_CLAMPED = 1 << 3 | 1 << 4 | 1 << 16  # real compliance, over-voltage protection, range compliance
_MEASURING_BOTH = 1 << 11 | 1 << 12
_SOURCING_CURRENT = 1 << 15

# A reading takes about 0.2 s. Short waits keep a dead instrument from holding up a shutdown.
_READ_TIMEOUT_S = 1.0
_DIAGNOSIS_TIMEOUT_S = 0.3
_OFF = ":OUTP OFF"


class Keithley2400:
    """A SourceMeter, sensing at its own terminals: the front ones, unless `rear`."""

    SERIAL = SerialSettings(baud=9600, terminator="\r", abort=b"\x03")
    voltage_gain_u = _VOLTAGE_GAIN_LIMIT / math.sqrt(3)
    voltage_offset_u_v = _VOLTAGE_OFFSET_LIMIT_V / math.sqrt(3)

    def __init__(self, line: SerialLine, *, rear: bool = False) -> None:
        self._line = line
        self._rear = rear
        self._guarded = False
        self._range: CurrentRange | None = None

    def open(self, *, guarded: bool) -> ScpiIdentity:
        self._force_off()  # a process that was killed may have left it on
        identity = identify(self._line, "2400")
        self._guarded = guarded
        self._line.send("*RST")
        self._line.send("*CLS")
        self._configure()
        check_errors(self._line)
        return identity

    def switch_on(self, max_voltage_v: float) -> None:
        if not _LOWEST_COMPLIANCE_V <= max_voltage_v <= _VOLTAGE_RANGE_V:
            raise InputError(
                f"the 2400's voltage limit is from {_LOWEST_COMPLIANCE_V:g} to "
                f"{_VOLTAGE_RANGE_V:g} V, not {max_voltage_v:g}"
            )
        self._configure()  # someone at the front panel may have made it a 20 V source since
        # The limit comes first: the range cannot exceed the limit's own.
        self._line.send(f":SOUR:CURR 0;:SENS:VOLT:PROT {max_voltage_v:g}")
        self._line.send(f":SENS:VOLT:RANG {_VOLTAGE_RANGE_V:g}")
        self._range = None
        check_errors(self._line)
        self._line.arm(_OFF)
        self._line.send(":OUTP ON")

    def measure_at(self, current_a: float) -> Point:
        wanted = _range_for(current_a)
        if wanted != self._range:
            # Through zero, since the old level may not fit the new range.
            self._line.send(f":SOUR:CURR 0;:SOUR:CURR:RANG {wanted.full_scale_a:g}")
            self._range = wanted
        try:
            reply = self._line.query(f":SOUR:CURR {current_a:.4E};:READ?", _READ_TIMEOUT_S)
        except DeviceError:
            self._raise_queued_errors()
            raise
        return _point(reply, wanted)

    def switch_off(self) -> None:
        if self._line.query(":OUTP OFF;:OUTP?", _READ_TIMEOUT_S) != "0":
            raise DeviceError(f"the 2400 on {self._line.name} did not turn its output off")
        self._line.disarm()
        check_errors(self._line)

    def close(self) -> None:
        with contextlib.suppress(DeviceError):
            self._force_off()
        self._line.close()

    def _configure(self) -> None:
        for command in (
            f":ROUT:TERM {'REAR' if self._rear else 'FRON'}",
            ":SYST:RSEN OFF",
            # The cable guard has 10 kΩ in series; the ohms guard can feed a base.
            f":SYST:GUAR {'OHMS' if self._guarded else 'CABL'}",
            # Off is then 0 A rather than 0 V, and wears no relay as HIMP would.
            ":OUTP:SMOD GUAR",
            ":SOUR:FUNC CURR",
            ":SOUR:DEL 0.01",
            ':SENS:FUNC "VOLT"',
            ':SENS:FUNC "CURR"',
            ":SENS:VOLT:NPLC 1",
            ":FORM:ELEM VOLT,CURR,RES,TIME,STAT",
        ):
            self._line.send(command)

    def _force_off(self) -> None:
        self._line.abort()
        self._line.send(_OFF)
        self._line.disarm()

    def _raise_queued_errors(self) -> None:
        """A refused :READ? is silent, and only the queue says why: 803 if the output is off."""
        try:
            self._line.identify(_DIAGNOSIS_TIMEOUT_S)
        except DeviceError:
            return
        check_errors(self._line)


def _range_for(current_a: float) -> CurrentRange:
    for candidate in _CURRENT_RANGES:
        if abs(current_a) <= candidate.full_scale_a * _USED_REACH:
            return candidate
    raise InputError(f"the 2400 is used up to 0.1 A, not {abs(current_a):g}")


def _point(reply: str, current_range: CurrentRange) -> Point:
    voltage_v, current_a, _, _, status_field = parse_numbers(reply, 5)
    status = int(status_field)
    if not status & _SOURCING_CURRENT:
        raise DeviceError("the 2400 is no longer sourcing current: its settings were changed")
    if status & _MEASURING_BOTH != _MEASURING_BOTH:
        raise DeviceError("the 2400 sent a programmed value in place of a measured one")
    if status & _OVER_RANGE or is_overload(voltage_v) or is_overload(current_a):
        raise DeviceError(f"the 2400 gave no valid reading: {reply}")
    return Point(voltage_v, current_a, current_range, in_compliance=bool(status & _CLAMPED))
