"""From a camera's signal to temperatures, under the channel's settings and live surroundings."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from edge.algorithms.arrays import Floats
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.focus import sharpness
from edge.algorithms.inputs import Input
from edge.algorithms.radiometry import Camera, Scene, object_kelvin, reflected_from, region_budget
from edge.algorithms.regions import Box, Region
from edge.algorithms.surroundings import PARAMETERS
from edge.algorithms.uncertainty import Term
from edge.channels.live import Live, UnavailableError
from edge.channels.thermogram import Frame
from edge.errors import InputError

# The source adds the one, and the writer measures the other.
_LEFT_OUT = ("unsharpness", "camera noise")


@dataclass(frozen=True)
class Exposure:
    """What either kind of camera gives."""

    signal: Floats
    camera: Camera
    scene: Callable[..., Scene]
    """The camera's own parameters, but for those given by keyword."""
    doubts_at: Callable[[Box, str], list[str]]
    """About the pixels of a box, which goes by this name."""
    not_before_s: float
    doubts: Sequence[str] = ()
    terms_at: Callable[[Box, Scene], Sequence[Term]] = lambda _box, _scene: ()


@dataclass(frozen=True)
class Developer:
    region: Region
    stated: Mapping[str, float | Input]
    live: Mapping[str, Live]
    reflector: Region | None = None
    accuracy_k: float | None = None

    def develop(self, exposure: Exposure) -> Frame:
        """Raises InputError if the region has no temperature."""
        doubts = list(exposure.doubts)
        try:
            return self._developed(exposure, doubts)
        except InputError as error:
            raise InputError("; ".join([str(error), *doubts])) from None

    def _developed(self, exposure: Exposure, doubts: list[str]) -> Frame:
        camera = exposure.camera
        if self.accuracy_k is not None:
            camera = replace(camera, accuracy_k=self.accuracy_k, accuracy_share=0.0)
        scene = self._scene(exposure, camera, doubts)
        kelvin = object_kelvin(exposure.signal, camera.curve, scene)
        box = self.region.locate(kelvin)
        doubts += [*scene.doubts(), *exposure.doubts_at(box, "region")]
        result = region_budget(box.of(kelvin), camera, scene).result()
        terms = [term for term in result.budget if term.name not in _LEFT_OUT]
        return Frame(
            celsius=kelvin - ZERO_CELSIUS_K,
            value=result.value - ZERO_CELSIUS_K,
            sharpness=sharpness(kelvin),
            terms=(*terms, *exposure.terms_at(box, scene)),
            noise_k=next(t.contribution for t in result.budget if t.name == "camera noise"),
            air_k=scene.air_k,
            region=box,
            doubts=tuple(doubts),
            not_before_s=exposure.not_before_s,
        )

    def _scene(self, exposure: Exposure, camera: Camera, doubts: list[str]) -> Scene:
        given = dict(self.stated)
        for parameter, live in self.live.items():
            try:
                given[parameter] = live.read()
            except UnavailableError as error:
                doubts.append(f"{error}, so the {PARAMETERS[parameter]} is assumed")
        if self.reflector is None:
            return exposure.scene(**given)
        scene = exposure.scene(**given, reflected_k=ZERO_CELSIUS_K)  # a stored one may be absurd
        box = self.reflector.locate(exposure.signal)
        doubts += exposure.doubts_at(box, "reflector")
        measured = reflected_from(np.asarray(box.of(exposure.signal)), camera, scene)
        return replace(scene, reflected_k=measured)
