"""Accepted calibrations, each stored against the identity of its sensor."""

import hashlib
from dataclasses import dataclass
from typing import Any

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.correction import Curve
from edge.files.documents import Format
from edge.files.sensor import Sensor
from edge.reading import timestamp
from edge.store.documents import Documents


@dataclass(frozen=True)
class Calibration:
    run: str
    sensor: Sensor
    portable: bool
    """The serial number is this sensor's alone, so the calibration follows it to another place."""
    simulated: bool
    made_s: float
    expires_s: float
    drift_k_per_year: float
    curve: Curve
    reference: str
    shared_u_k: float
    """The part of its uncertainty that it has in common with the rest of its run."""

    def describes(self, sensor: Sensor) -> bool:
        own = self.sensor
        same_part = (own.device, own.serial) == (sensor.device, sensor.serial)
        return same_part and (self.portable or own.place == sensor.place)

    def summary(self) -> dict[str, Any]:
        ends_k = (self.curve.low_k, self.curve.high_k)
        return {
            "run": self.run,
            "date": timestamp(self.made_s),
            "expires": timestamp(self.expires_s),
            "range": [round(kelvin - ZERO_CELSIUS_K, 2) for kelvin in ends_k],
        }


_FORMAT = Format("kelvind-calibration", 1, Calibration)


class Calibrations:
    """One thread changes it. What is held is replaced whole, so any thread may look."""

    def __init__(self, documents: Documents, simulated: bool) -> None:
        self._documents = documents
        stored = {key: documents.get(_FORMAT, key) for key in documents.keys("calibrations")}
        self._held = {
            key: each for key, each in stored.items() if each and each.simulated == simulated
        }

    def of(self, sensor: Sensor) -> Calibration | None:
        found = [each for each in self._held.values() if each.describes(sensor)]
        return max(found, key=lambda each: each.made_s, default=None)

    def made_on(self, channel: str) -> list[Calibration]:
        return [each for each in self._held.values() if each.sensor.name == channel]

    def add(self, calibration: Calibration) -> None:
        sensor = calibration.sensor
        place = None if calibration.portable else sensor.place
        identity = repr((sensor.device, sensor.serial, place, calibration.simulated))
        key = f"calibrations/{hashlib.sha256(identity.encode()).hexdigest()[:16]}"
        self._documents.put(_FORMAT, key, calibration)
        self._held = self._held | {key: calibration}

    def forget(self, unwanted: list[Calibration]) -> None:
        for key in [key for key, each in self._held.items() if each in unwanted]:
            self._documents.remove(key)
        self._held = {key: each for key, each in self._held.items() if each not in unwanted}
