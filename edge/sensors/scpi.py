"""What SCPI instruments have in common: identity, numbers and the error queue."""

import re
from dataclasses import dataclass

from edge.buses.serial_line import SerialLine
from edge.errors import DeviceError

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([Ee][+-]?\d{1,2})?")
_ERROR = re.compile(r"([+-]?\d+)\s*,.*")
# ±9.9E37 is an overload, 9.91E37 is "not measured" and Keithley's -9.9E36 is compliance.
_SMALLEST_MARKER = 9e36
_DEEPEST_ERROR_QUEUE = 20


@dataclass(frozen=True, slots=True)
class ScpiIdentity:
    maker: str
    model: str
    serial: str | None
    firmware: str


def identify(line: SerialLine, model: str) -> ScpiIdentity:
    """Get the line in step, and check that the model's field has `model` as a word."""
    reply = line.identify()
    fields = [field.strip() for field in reply.split(",", 3)]
    if len(fields) != 4 or model not in fields[1].split():
        raise DeviceError(f"expected a {model} on {line.name}, but found {reply!r}")
    maker, found, serial, firmware = fields
    return ScpiIdentity(maker, found, None if serial in ("", "0") else serial, firmware)


def parse_numbers(reply: str, count: int) -> list[float]:
    """Exactly `count` comma-separated numbers. Check each reading with `is_overload`."""
    fields = [field.strip() for field in reply.split(",")]
    if len(fields) != count or not all(_NUMBER.fullmatch(field) for field in fields):
        expected = "a number" if count == 1 else f"{count} numbers"
        raise DeviceError(f"expected {expected}, but the reply was {reply[:60]!r}")
    return [float(field) for field in fields]


def is_overload(value: float) -> bool:
    """Whether this is one of the markers that stand in place of a reading."""
    return abs(value) >= _SMALLEST_MARKER


def check_errors(line: SerialLine) -> None:
    """Empty the error queue, and raise a DeviceError with all that was in it."""
    errors = []
    for _ in range(_DEEPEST_ERROR_QUEUE):
        reply = line.query(":SYST:ERR?")
        match = _ERROR.fullmatch(reply)
        if match is None:
            raise DeviceError(f"expected an error code on {line.name}, not {reply[:60]!r}")
        if int(match[1]) == 0:
            break
        errors.append(reply)
    if errors:
        raise DeviceError(f"the instrument on {line.name} reports {'; '.join(errors)}")
