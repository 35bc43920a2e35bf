"""A platinum resistance thermometer on a four-wire read-out."""

import math

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.inputs import Input
from edge.algorithms.prt import Probe, check_class, class_holds, tolerance_k
from edge.algorithms.uncertainty import Term
from edge.channels.source import Failure, Identity, Measurement, Output
from edge.errors import InputError
from edge.sensors.ohmmeter import Ohmmeter, OverRange, Resistance

_SHORTED_BELOW = 0.1  # of the resistance at 0 °C; platinum has 0.185 at -200 °C
_RANGE_MARGIN_K = 1.0  # a bath set to the end of the range may sit just beyond it


class PrtSource:
    """`accuracy` is the probe's IEC 60751 class, or the uncertainty of its own calibration.

    Self-heating depends on the mounting, so it is not corrected, and `self_heating_k_per_mw`
    is its limit. The default suits a small element in air; a stirred bath has far less.
    """

    outputs = (Output(),)

    def __init__(
        self,
        readout: Ohmmeter,
        probe: Probe,
        accuracy: str | Input = "A",
        valid_celsius: tuple[float, float] | None = None,
        self_heating_k_per_mw: float = 0.4,
    ) -> None:
        if isinstance(accuracy, str):
            check_class(accuracy)
        if not 0 <= self_heating_k_per_mw < math.inf:
            raise InputError(f"self-heating is 0 K/mW or more, not {self_heating_k_per_mw}")
        self._readout = readout
        self._probe = probe
        self._accuracy = accuracy
        self._valid_celsius = valid_celsius
        self._self_heating_k_per_mw = self_heating_k_per_mw

    def open(self) -> Identity:
        return Identity(self._readout.model, self._readout.open())

    def start(self) -> float:
        return self._readout.start()

    def finish(self) -> tuple[Measurement | Failure]:
        return (self._interpret(self._readout.finish()),)

    def close(self) -> None:
        self._readout.close()

    def _interpret(self, reading: Resistance | OverRange) -> Measurement | Failure:
        if isinstance(reading, OverRange):
            return Failure(f"the probe is open, or above the read-out's {reading.limit_ohm:g} Ω")
        shorted_ohm = _SHORTED_BELOW * self._probe.ohms(ZERO_CELSIUS_K)
        if reading.ohms < -shorted_ohm:
            return Failure(f"the probe's sense leads are swapped: it reads {reading.ohms:.3f} Ω")
        if reading.ohms < shorted_ohm:
            return Failure(f"the probe is shorted: it reads {reading.ohms:.3f} Ω")
        try:
            return self._measurement(reading, self._probe.kelvin(reading.ohms))
        except InputError as error:
            return Failure(f"{error}; check the wiring and r0")

    def _measurement(self, reading: Resistance, kelvin: float) -> Measurement:
        kelvin_per_ohm = 1 / self._probe.ohms_per_kelvin(kelvin)
        power_mw = 1e3 * reading.current_a**2 * reading.ohms
        terms = (
            self._accuracy_term(kelvin),
            *(term.scaled(kelvin_per_ohm) for term in reading.terms),
            Term.rectangular("self_heating", self._self_heating_k_per_mw * power_mw),
        )
        return Measurement(
            kelvin - ZERO_CELSIUS_K,
            terms,
            noise=reading.noise_ohm * kelvin_per_ohm,
            suspect=self._doubt(kelvin),
            details={"ohms": round(reading.ohms, 6)},
        )

    def _accuracy_term(self, kelvin: float) -> Term:
        if isinstance(self._accuracy, str):
            return Term.rectangular("accuracy", tolerance_k(self._accuracy, kelvin))
        return self._accuracy.term("accuracy")

    def _doubt(self, kelvin: float) -> str | None:
        if self._valid_celsius:
            low, high = self._valid_celsius
            if not low - _RANGE_MARGIN_K <= kelvin - ZERO_CELSIUS_K <= high + _RANGE_MARGIN_K:
                return f"outside the probe's valid range of {low:g} to {high:g} °C"
        if isinstance(self._accuracy, str) and not class_holds(self._accuracy, kelvin):
            return f"outside the range of tolerance class {self._accuracy}"
        return None
