"""Applying a sensor's accepted calibration to its live measurements."""

from typing import Self

import msgspec

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.uncertainty import Term
from edge.channels.source import Identity, Measurement
from edge.config.channels import Channel
from edge.files.sensor import Sensor
from edge.reading import timestamp
from edge.store.calibrations import Calibration, Calibrations

_YEAR_S = 365.25 * 86_400
_CLOCK_SLACK_S = 86_400.0


class Corrector:
    """One for each channel. Used by the writer's thread."""

    def __init__(self, name: str, channel: Channel, calibrations: Calibrations) -> None:
        self.sensor: Sensor | None = None
        self.calibration: Calibration | None = None
        self._name = name
        self._channel = channel
        self._calibrations = calibrations
        self._swapped: str | None = None

    def succeeding(self, earlier: Self | None) -> Self:
        """Carry on from the corrector of the channel's earlier configuration."""
        self.calibration = earlier.calibration if earlier else None
        return self

    def meet(self, identity: Identity) -> bool:
        """Look up the sensor that has been opened. True if that changes the calibration."""
        channel, place = self._channel, self._channel.place
        if channel.kind == "digital":
            serial = identity.serial or channel.serial
        else:  # what answered is the read-out, and the probe cannot tell its own number
            serial = channel.serial
            place = f"{identity.device} {identity.serial or ''}".strip() + f" at {place}"
        self.sensor = Sensor(self._name, channel.device, serial, place)
        before, self._swapped = self.calibration, None
        self.calibration = self._calibrations.of(self.sensor)
        if not self.calibration and (others := self._calibrations.made_on(self._name)):
            was = others[-1].sensor
            self._swapped = (
                f"the sensor was swapped: the calibration is that of {was.device} "
                f"{was.serial or was.place}, and is not applied"
            )
        return self.calibration is not before

    def correct(self, raw: Measurement, epoch_s: float) -> Measurement:
        calibration = self.calibration
        if calibration is None:
            return _flagged(raw, self._swapped) if self._swapped else raw
        curve, kelvin = calibration.curve, raw.value + ZERO_CELSIUS_K
        covered = curve.covers(kelvin)
        age_s = epoch_s - calibration.made_s
        if age_s < -_CLOCK_SLACK_S:  # the clock is wrong, so assume the oldest that is valid
            age_s = calibration.expires_s - calibration.made_s
        terms = (
            Term("calibration", curve.u_k(kelvin)),
            Term("fit", curve.fit_u_k),
            Term.rectangular("drift", calibration.drift_k_per_year * max(age_s, 0) / _YEAR_S),
            # Beyond the curve, only the datasheet says anything.
            *(term for term in raw.terms if term.name != "accuracy" or not covered),
        )
        value = raw.value + curve.correction_k(kelvin)
        corrected = msgspec.structs.replace(raw, value=value, terms=terms)
        if not covered:
            low, high = calibration.summary()["range"]
            corrected = _flagged(corrected, f"outside the calibrated range, {low:g} to {high:g} °C")
        if epoch_s > calibration.expires_s:
            day = timestamp(calibration.expires_s)[:10]
            corrected = _flagged(corrected, f"the calibration expired on {day}")
        return corrected


def _flagged(measurement: Measurement, reason: str) -> Measurement:
    reasons = filter(None, (measurement.suspect, reason))
    return msgspec.structs.replace(measurement, suspect="; ".join(reasons))
