"""Julabo circulators on RS-232.

No command tells the unit, so a model that offers °F must be set to °C on its panel.
"""

import re

from edge.buses.serial_line import SerialLine
from edge.buses.serial_port import SerialSettings
from edge.clock import Clock
from edge.errors import DeviceError

_NUMBER = re.compile(r"[+-]?\d+\.(\d+)")
_STATUS = re.compile(r"(-?\d{2,4})(\s+\D.*)?")
_AFTER_REPLY_S = 0.01
_SET_POINT_STEP_K = 0.01
_REMOTE_STOP, _REMOTE_START = 2, 3
_MANUAL = (0, 1)
_REFUSED_COMMAND = (-8, -9, -10, -11, -13)


class Julabo:
    """A Bath. A command that it refuses is not answered: only `status` tells."""

    SERIAL = SerialSettings(
        baud=4800,
        data_bits=7,
        parity="E",
        flow="rts-cts",
        terminator="\r",
        gap_s=0.25,
        identity_query="version",
        identity_pattern=r"^[A-Za-z]",  # every other reply starts with a number
    )

    def __init__(self, line: SerialLine, clock: Clock) -> None:
        self._line = line
        self._clock = clock

    def open(self) -> str:
        version = self._query("version")
        self._running()
        return version if "julabo" in version.lower() else f"Julabo {version}"

    def move_to(self, celsius: float) -> None:
        running = self._running()
        # Twice, so that a digit lost on the line does not stay as the set point.
        for _ in range(2):
            self._line.send(f"out_sp_00 {celsius:.2f}")
            _, status = self._status()
            if self._holds(celsius):
                break
        else:
            raise DeviceError(
                f"the bath on {self._line.name} did not take {celsius:g} °C as its set point, and "
                f"reports {status!r}; check its range and its own set-point limits"
            )
        if not running:  # only now, or it would head for the old set point
            self._line.send("out_mode_05 1")
        if not self._running():
            raise DeviceError(f"the bath on {self._line.name} did not start")

    def keep(self, celsius: float) -> float:
        if not (self._running() and self._holds(celsius)):
            self.move_to(celsius)
        return float(self._number("in_pv_00")[0])

    def close(self) -> None:
        self._line.close()

    def _running(self) -> bool:
        """Raises unless the bath is in remote mode and has no alarm."""
        code, status = self._status()
        if code in _REFUSED_COMMAND:  # left by an earlier command, or by noise at power-on
            code, status = self._status()
        if code in _MANUAL:
            raise DeviceError(
                f"the bath on {self._line.name} is under manual control; "
                "choose remote control on its panel"
            )
        if code not in (_REMOTE_STOP, _REMOTE_START):
            raise DeviceError(f"the bath on {self._line.name} reports {status!r}")
        return code == _REMOTE_START

    def _holds(self, celsius: float) -> bool:
        match = self._number("in_sp_00")
        step_k = max(10.0 ** -len(match[1]), _SET_POINT_STEP_K)
        return abs(float(match[0]) - celsius) <= 1.01 * step_k

    def _status(self) -> tuple[int, str]:
        match = self._ask("status", _STATUS)
        return int(match[1]), match[0]

    def _number(self, command: str) -> re.Match[str]:
        return self._ask(command, _NUMBER)

    def _ask(self, command: str, form: re.Pattern[str]) -> re.Match[str]:
        reply = self._query(command)
        if match := form.fullmatch(reply):
            return match
        self._line.close()  # the true reply may still come
        raise DeviceError(f"the bath on {self._line.name} answered {command!r} with {reply[:60]!r}")

    def _query(self, command: str) -> str:
        reply = self._line.query(command)
        self._clock.sleep(_AFTER_REPLY_S)
        return reply
