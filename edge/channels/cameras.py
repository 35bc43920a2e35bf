"""The two cameras of a thermogram channel."""

import math
import threading
from dataclasses import replace
from functools import partial

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.inputs import Input
from edge.algorithms.radiometry import (
    FOURTH_POWER,
    Camera,
    Planck,
    Scene,
    object_kelvin_from_apparent,
)
from edge.algorithms.regions import Box
from edge.algorithms.uncertainty import Term
from edge.channels.developer import Developer, Exposure
from edge.channels.source import Failure, Identity
from edge.channels.thermogram import Frame
from edge.clock import Clock
from edge.errors import InputError
from edge.files.flir import parse_flir
from edge.sensors.lepton import NOISE_K, Lepton, LeptonFrame
from edge.sensors.watched_folder import WatchedFolder

_ROOM_K = ZERO_CELSIUS_K + 23
LEPTON_SETTINGS = {
    "reflected_k": _ROOM_K,
    "air_k": _ROOM_K,
    "humidity": 0.5,
    "distance_m": 0.033,
    "lens_transmission": 1.0,
    "lens_k": _ROOM_K,
}
"""A Lepton stores none, so these stand in."""

_TEN_MICRONS = Planck(1.0, 1.0, 1439.0)  # the middle of its band; B is c2 / λ


class LeptonCamera:
    attended = False

    def __init__(
        self, lepton: Lepton, developer: Developer, clock: Clock, stop: threading.Event
    ) -> None:
        self._lepton = lepton
        self._developer = developer
        self._clock = clock
        self._stop = stop

    def open(self) -> Identity:
        self._lepton.open()
        return Identity("lepton3.5")

    def take(self) -> Frame | Failure | None:
        began_s = self._clock.monotonic()
        self._lepton.begin()
        while (frame := self._lepton.poll()) is None:
            if self._stop.is_set():
                return None
        exposure = Exposure(
            FOURTH_POWER.signal(frame.apparent_k),
            Camera(FOURTH_POWER, frame.gain.accuracy_k, frame.gain.accuracy_share, NOISE_K),
            _lepton_scene,
            partial(_saturation, frame),
            began_s,
            ["the camera's flat-field correction is overdue"] if frame.ffc_overdue else [],
            partial(_lepton_terms, frame),
        )
        try:
            return self._developer.develop(exposure)
        except InputError as error:
            return Failure(str(error))

    def close(self) -> None:
        self._lepton.close()


def _lepton_scene(**given: float | Input) -> Scene:
    return Scene.assuming(None, **{**LEPTON_SETTINGS, **given})


def _saturation(frame: LeptonFrame, box: Box, name: str) -> list[str]:
    if not (count := int(box.of(frame.saturated).sum())):
        return []
    return [
        f"{count} of the {name}'s {box.width * box.height} pixels are saturated: the camera's "
        f"{frame.gain.name} gain ends at {frame.gain.highest_k - ZERO_CELSIUS_K:.0f} °C"
    ]


def _lepton_terms(frame: LeptonFrame, box: Box, scene: Scene) -> list[Term]:
    """σT⁴ stands in for the camera's own curve. Planck's law shows how much that can matter."""
    apparent_k = box.of(frame.apparent_k).mean()
    used_k, other_k = (
        float(object_kelvin_from_apparent(apparent_k, curve, scene))
        for curve in (FOURTH_POWER, _TEN_MICRONS)
    )
    if not math.isfinite(used_k - other_k):
        raise InputError("too little of the region's signal is its own: check the emissivity")
    return [
        Term("radiation curve", abs(used_k - other_k)),
        Term.resolution("resolution", frame.step_k),
    ]


class FolderCamera:
    """One reading for each picture, good or bad."""

    attended = True

    def __init__(self, folder: WatchedFolder, developer: Developer) -> None:
        self._folder = folder
        self._developer = developer

    def open(self) -> Identity:
        return Identity("flir-jpeg")

    def take(self) -> Frame | Failure | None:
        looked_s = self._folder.look()
        if (arrival := self._folder.take()) is None:
            return None
        if arrival.content is None:
            return Failure(arrival.remark or f"cannot read {arrival.name}")
        try:
            image = parse_flir(arrival.content)
            exposure = Exposure(
                image.counts.astype(float),
                Camera(image.planck),
                image.scene,
                image.doubts,
                arrival.absent_s,
                [*image.warnings, *filter(None, [arrival.remark])],
            )
            frame = self._developer.develop(exposure)
        except InputError as error:
            return Failure(f"{arrival.name}: {error}")
        return replace(frame, age_s=looked_s - arrival.seen_s, file=arrival.name)

    def close(self) -> None:
        """The folder keeps its memory, so a card that is mounted again brings what is new."""
