"""A hand-held FLIR and its user, as the card shows them: radiometric JPEGs, written slowly.

The card is in memory, so a simulation never writes into the folder of a real camera.
"""

import struct
from collections.abc import Callable

import numpy as np

from edge.algorithms.arrays import Floats
from edge.buses.folder import Mark
from edge.clock import Clock
from edge.sim.scene import PLANCK_B_K, radiance

_EVERY_S = 5.0
_WRITING_S = 0.5
_MOST_KEPT = 8
_R1, _R2, _OFFSET = 15000.0, 0.0125, -5000
_SEGMENT_BYTES = 65_000

SETTINGS = {
    "emissivity": 0.965,
    "distance_m": 0.033,
    "reflected_k": 303.15,
    "air_k": 299.65,
    "lens_k": 299.65,
    "lens_transmission": 0.95,
    "humidity": 0.45,
}
"""As its user has set them, in the order of the file."""


class SimulatedCard:
    def __init__(self, clock: Clock, expose: Callable[[], Floats]) -> None:
        self._clock = clock
        self._expose = expose
        self._pictures: dict[str, tuple[bytes, float]] = {}
        self._count = 0
        self._taken_s = -_EVERY_S

    def listing(self) -> dict[str, Mark]:
        if self._clock.monotonic() - self._taken_s >= _EVERY_S:
            self._taken_s, self._count = self._clock.monotonic(), self._count + 1
            picture = radiometric_jpeg(self._expose())
            self._pictures[f"IR_{self._count:04}.jpg"] = (picture, self._clock.wall())
            self._pictures = dict(list(self._pictures.items())[-_MOST_KEPT:])
        return {name: Mark(len(self.read(name)), at) for name, (_, at) in self._pictures.items()}

    def read(self, name: str) -> bytes:
        picture, taken_s = self._pictures[name]
        done = self._clock.wall() - taken_s >= _WRITING_S
        return picture if done else picture[: len(picture) // 2]


def radiometric_jpeg(apparent_k: Floats, **settings: float) -> bytes:
    """The thermal data alone, without the visible picture that a camera adds."""
    height, width = apparent_k.shape
    counts = np.rint(_R1 / _R2 * radiance(apparent_k) - _OFFSET).clip(0, 0xFFFF).astype("<u2")
    image = struct.pack("<3H26x", 2, width, height) + counts.tobytes()
    camera = bytearray(1024)
    struct.pack_into("<3H", camera, 0, 2, width, height)
    struct.pack_into("<6f4xf", camera, 32, *(SETTINGS | settings).values())
    struct.pack_into("<3f", camera, 88, _R1, PLANCK_B_K, 1.0)
    struct.pack_into("<5f", camera, 112, 0.006569, 0.01262, -0.002276, -0.00667, 1.9)
    struct.pack_into("<4f", camera, 144, 393.15, 253.15, 423.15, 233.15)
    struct.pack_into("<if", camera, 776, _OFFSET, _R2)
    fff = (
        struct.pack(">4s16x3I32x", b"FFF\0", 100, 64, 2)
        + struct.pack(">2H8x2I12x", 0x20, 1, 128, len(camera))
        + struct.pack(">2H8x2I12x", 1, 2, 128 + len(camera), len(image))
        + camera
        + image
    )
    parts = [fff[at : at + _SEGMENT_BYTES] for at in range(0, len(fff), _SEGMENT_BYTES)]
    segments = (
        struct.pack(">2H5s3B", 0xFFE1, len(part) + 10, b"FLIR\0", 1, index, len(parts) - 1) + part
        for index, part in enumerate(parts)
    )
    return b"\xff\xd8" + b"".join(segments) + b"\xff\xd9"
