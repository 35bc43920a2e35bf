"""Fluke (Hart Scientific) 7xxx calibration baths on RS-232.

Only `sa=` and `s=` are ever written: `r=` and `al=` would change the bath's calibration, and
`c=` its safety cut-out.
"""

import re
from dataclasses import dataclass

from edge.buses.serial_line import SerialLine
from edge.buses.serial_port import SerialSettings
from edge.errors import DeviceError

_TEMPERATURE = r"\s*:\s*([+-]?\d+\.(\d+))\s*([CF])"
_CUT_OUT = re.compile(r"cu?\s*:.*,\s*(in|out)", re.IGNORECASE)
_SET_POINT_STEP = 0.01


@dataclass(frozen=True, slots=True)
class _Shown:
    """A temperature in the unit of the panel, which anyone may change at any time."""

    value: float
    step: float
    fahrenheit: bool

    @property
    def celsius(self) -> float:
        return (self.value - 32) / 1.8 if self.fahrenheit else self.value

    def in_same_unit(self, celsius: float) -> float:
        return celsius * 1.8 + 32 if self.fahrenheit else celsius

    def matches(self, celsius: float) -> bool:
        return abs(self.value - self.in_same_unit(celsius)) <= 1.01 * max(
            self.step, _SET_POINT_STEP
        )


class Fluke7xxx:
    """A Bath. Works in full or half duplex, with or without line feeds, in °C or °F."""

    SERIAL = SerialSettings(
        baud=2400, terminator="\r", echo=True, identity_query="*ver", identity_pattern=r"(?i)^ver\."
    )

    def __init__(self, line: SerialLine) -> None:
        self._line = line
        self._reports_cut_out = False

    def open(self) -> str:
        model, _, firmware = self._quieten()[len("ver.") :].partition(",")
        try:
            self._reports_cut_out = bool(self._ask("c", _CUT_OUT))
        except DeviceError:  # not every model has the command
            self._reports_cut_out = False
        self._check_cut_out()
        self._read("s", "set")
        return f"Fluke {model.strip()} (firmware {firmware.strip()})"

    def move_to(self, celsius: float) -> None:
        self._check_cut_out()
        held = self._read("s", "set")
        # Twice, so that a digit lost on the line does not stay as the set point.
        for _ in range(2):
            self._line.send(f"s={held.in_same_unit(celsius):.2f}")
            held = self._read("s", "set")
            if held.matches(celsius):
                return
        raise DeviceError(
            f"the bath on {self._line.name} was set to {celsius:g} °C but holds "
            f"{held.celsius:.2f} °C; check its range and its own set-point limits"
        )

    def keep(self, celsius: float) -> float:
        if self._read("s", "set").matches(celsius):
            self._check_cut_out()
        else:
            self.move_to(celsius)
        return self._read("t", "t").celsius

    def close(self) -> None:
        self._line.close()

    def _quieten(self) -> str:
        """Stop unprompted readings, and drop those that are on their way."""
        self._line.send("sa=0")
        return self._line.identify()

    def _check_cut_out(self) -> None:
        if self._reports_cut_out and self._ask("c", _CUT_OUT)[1].lower() == "out":
            raise DeviceError(
                f"the cut-out of the bath on {self._line.name} has tripped; "
                "find the cause, then reset it on the panel"
            )

    def _read(self, command: str, label: str) -> _Shown:
        match = self._ask(command, re.compile(label + _TEMPERATURE, re.IGNORECASE))
        return _Shown(float(match[1]), 10.0 ** -len(match[2]), match[3].upper() == "F")

    def _ask(self, command: str, form: re.Pattern[str]) -> re.Match[str]:
        for _ in range(2):
            reply = self._line.query(command)
            if match := form.fullmatch(reply):
                return match
            self._quieten()
        raise DeviceError(f"the bath on {self._line.name} answered {command!r} with {reply[:60]!r}")
