"""Fluke (Hart Scientific) 1502A thermometer read-out on RS-232, as a four-wire ohmmeter.

Its temperatures come from whatever coefficients were last keyed in, so only its ohms are used.
"""

import contextlib
import re

from edge.algorithms.uncertainty import Term
from edge.buses.serial_line import SerialLine
from edge.buses.serial_port import SerialSettings
from edge.errors import DeviceError
from edge.sensors import scpi
from edge.sensors.ohmmeter import OverRange, Resistance

_READING = re.compile(r"t:\s*([+-]?\d+\.(\d{3,}))\s*([CFKO])(\s+\d\d?:\d\d:\d\d)?", re.IGNORECASE)
_UPDATE_S = 1.1
_HIGHEST_OHM = 400.0
_CURRENT_A = 1e-3
# One year after calibration. Recalled, and not confirmed against the guide.
_ERROR_OF_READING, _LEAST_ERROR_OHM = 25e-6, 0.0005


class Fluke1502a:
    SERIAL = SerialSettings(baud=2400, terminator="\r", echo=True)
    model = "1502A"

    def __init__(self, line: SerialLine) -> None:
        self._line = line
        self._panel_unit = "O"

    def open(self) -> str | None:
        self._line.send("SA=0")  # no unprompted readings
        identity = scpi.identify(self._line, self.model)
        self._panel_unit = self._latest()[3].upper()
        if self._panel_unit != "O":
            self._line.send("U=O")
        return identity.serial

    def start(self) -> float:
        """It cannot be triggered and repeats its latest reading, so wait for a new one."""
        return _UPDATE_S

    def finish(self) -> Resistance | OverRange:
        reading = self._latest()
        if reading[3].upper() != "O":
            raise DeviceError(
                f"the 1502A on {self._line.name} reads in {reading[3]}, not in ohms; "
                "choose Ω on its panel and leave it there"
            )
        ohms, step_ohm = float(reading[1]), 10.0 ** -len(reading[2])
        if ohms > _HIGHEST_OHM:
            return OverRange(_HIGHEST_OHM)
        limit_ohm = max(_ERROR_OF_READING * ohms, _LEAST_ERROR_OHM)
        terms = (Term.rectangular("readout", limit_ohm), Term.resolution("resolution", step_ohm))
        return Resistance(ohms, terms, noise_ohm=step_ohm / 2, current_a=_CURRENT_A)

    def close(self) -> None:
        """Give the panel its unit back."""
        if self._panel_unit != "O":
            with contextlib.suppress(DeviceError):
                self._line.send(f"U={self._panel_unit}")
        self._panel_unit = "O"
        self._line.close()

    def _latest(self) -> re.Match[str]:
        reply = self._line.query("T")
        if match := _READING.fullmatch(reply):
            return match
        raise DeviceError(
            f"expected a reading on {self._line.name}, not {reply[:60]!r}; check the probe's leads"
        )
