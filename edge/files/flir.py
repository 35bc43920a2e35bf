"""A FLIR radiometric JPEG: its counts, the camera's calibration and the user's settings."""

import io
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edge.algorithms.arrays import Mask
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.inputs import Input
from edge.algorithms.radiometry import Planck
from edge.algorithms.regions import Box
from edge.algorithms.surroundings import Atmosphere, Scene, check_parameter
from edge.errors import InputError, MissingExtraError
from edge.files.fff import open_container
from edge.files.table import naming
from edge.files.text import read_bytes

MAX_PIXELS = 2048 * 2048

Counts = NDArray[np.uint16]

_COUNTS, _CALIBRATION = 0x01, 0x20
_PIXELS_AT = 32
_CALIBRATION_BYTES = 784
_SETTINGS_AT = {
    "emissivity": 32,
    "distance_m": 36,
    "reflected_k": 40,
    "air_k": 44,
    "lens_k": 48,
    "lens_transmission": 52,
    "humidity": 60,
}
_PNG = b"\x89PNG\r\n\x1a\n"
_CLIP_MARGIN_K = 0.1  # the last count lies a little inside the stored limit
_USUAL_B_K = (900, 8000)  # c2 over the wavelength, from 16 down to 1.8 µm
_USUAL_F = (0, 5)  # 1 in Planck's law; real files hold up to 1.65


@dataclass(frozen=True, eq=False)
class FlirImage:
    counts: Counts
    """Rows from the top."""
    planck: Planck
    atmosphere: Atmosphere
    settings: Mapping[str, float]
    """A scene's parameters as stored: unchecked, so that a wrong one can be overridden."""
    model: str
    range_k: tuple[float, float] | None
    """The apparent temperatures for which the camera is calibrated."""
    clip_k: tuple[float, float] | None
    """Those at which it saturates."""
    warnings: tuple[str, ...]

    def scene(self, **overrides: float | Input) -> Scene:
        """The file's own parameters, but for these. A bare number gets a default uncertainty."""
        settings = dict(self.settings)
        lens = overrides.get("lens_transmission", settings["lens_transmission"])
        absent = (lens.value if isinstance(lens, Input) else lens) == 1
        if absent and not settings["lens_k"] > 0:  # unused, and so never set
            settings["lens_k"] = ZERO_CELSIUS_K + 20
        for key, value in settings.items():
            try:
                if key not in overrides:
                    check_parameter(key, value)
            except InputError as error:
                raise InputError(f"a stored parameter needs overriding: {error}") from None
        return Scene.assuming(self.atmosphere, **{**settings, **overrides})

    def saturated(self) -> Mask:
        return np.logical_or(*self._clipped(self.counts))

    def doubts(self, box: Box, name: str = "region") -> list[str]:
        """Why these pixels' temperatures cannot be trusted."""
        counts = box.of(self.counts)
        cold, hot = self._clipped(counts)
        found = [
            f"{mask.sum()} of the {name}'s {counts.size} pixels are saturated: the surface is "
            f"{side} than stated, by more than the uncertainty can say; change the camera's range"
            for mask, side in ((hot, "hotter"), (cold, "colder"))
            if mask.any()
        ]
        if self.range_k and not found:
            low, high = self.planck.signal(self.range_k)
            if outside := int(((counts < low) | (counts > high)).sum()):
                ends = " to ".join(f"{end - ZERO_CELSIUS_K:z.0f}" for end in self.range_k)
                found.append(
                    f"{outside} of the {name}'s {counts.size} pixels are outside the camera's "
                    f"calibrated range of {ends} °C, where its accuracy does not hold"
                )
        return found

    def _clipped(self, counts: Counts) -> tuple[Mask, Mask]:
        cold, hot = counts == 0, counts == 0xFFFF
        if self.clip_k:
            low, high = self.planck.signal(np.add(self.clip_k, (_CLIP_MARGIN_K, -_CLIP_MARGIN_K)))
            cold, hot = cold | (counts <= low), hot | (counts >= high)
        return cold, hot


def read_flir(path: Path) -> FlirImage:
    data = read_bytes(path)
    with naming(path):
        return parse_flir(data)


def parse_flir(data: bytes) -> FlirImage:
    container = open_container(data)
    record = container.record(_CALIBRATION, "calibration")
    order = _order(record, _CALIBRATION_BYTES, "calibration")

    def floats(offset: int, count: int) -> tuple[float, ...]:
        return struct.unpack_from(f"{order}{count}f", record, offset)

    r1, b, f = floats(88, 3)
    o, r2 = struct.unpack_from(f"{order}if", record, 776)
    planck = Planck(r1, r2, b, f, o)
    counts, warnings = _counts(container.record(_COUNTS, "thermal image"))
    warnings += [
        f"the stored Planck constant {name} = {value:g} is implausible ({low} to {high} is usual): "
        "the camera's calibration may be damaged, which the uncertainty does not cover"
        for name, value, (low, high) in (("B", b, _USUAL_B_K), ("F", f, _USUAL_F))
        if not low <= value <= high
    ]
    if not container.whole:
        warnings.append("the JPEG is cut off, but only after its thermal data")
    settings = {key: floats(offset, 1)[0] for key, offset in _SETTINGS_AT.items()}
    if 2 < settings["humidity"] <= 100:
        warnings.append(f"the stored humidity of {settings['humidity']:g} is taken as per cent")
        settings["humidity"] /= 100
    model = record[212:244].partition(b"\0")[0].decode("ascii", "replace")
    return FlirImage(
        counts=counts,
        planck=planck,
        atmosphere=Atmosphere(*floats(112, 5)),
        settings=settings,
        model="".join(filter(str.isprintable, model)).strip(),
        range_k=_limits(planck, *floats(144, 2)),
        clip_k=_limits(planck, *floats(152, 2)),
        warnings=tuple(warnings),
    )


def _order(record: bytes, least_bytes: int, name: str) -> str:
    """Each record has its own byte order, in which it begins with a small number, usually 2."""
    if len(record) < least_bytes or bool(record[0]) == bool(record[1]):
        raise InputError(f"the FLIR data is damaged: its {name} cannot be read")
    return "<" if record[0] else ">"


def _limits(planck: Planck, high_k: float, low_k: float) -> tuple[float, float] | None:
    """None if they were never set, or lie beyond the curve's pole."""
    low, high = planck.signal((low_k, high_k))
    return (low_k, high_k) if 1 < low_k < high_k < 1e4 and low < high else None


def _counts(record: bytes) -> tuple[Counts, list[str]]:
    order = _order(record, _PIXELS_AT, "thermal image")
    width, height = struct.unpack_from(f"{order}2H", record, 2)
    size = f"{width} × {height} pixels"
    if not 0 < width * height <= MAX_PIXELS:
        raise InputError(f"the thermal image claims {size}; the limit is 1 to {MAX_PIXELS} in all")
    pixels = record[_PIXELS_AT:]
    if pixels.startswith(_PNG):
        pixels = _png_samples(pixels, width, height)
    elif pixels.startswith(b"\xff\xd8\xff") and len(pixels) < 2 * width * height:
        raise InputError("the thermal image is JPEG-compressed; only raw and PNG counts are read")
    elif not 0 <= len(pixels) - 2 * width * height < max(2 * min(width, height), 32):
        raise InputError(f"the thermal image is damaged: {len(pixels)} bytes are not {size}")
    stored = np.frombuffer(pixels, f"{order}u2", width * height).reshape(height, width)
    counts = stored.astype(np.uint16)
    # In the wrong order, one count of noise becomes 256: the result would be confident nonsense.
    if 10 * _roughness(swapped := counts.byteswap()) < _roughness(counts):
        return swapped, ["the counts are noise in the byte order stated, so the other one is used"]
    return counts, []


def _roughness(counts: Counts) -> float:
    steps = np.abs(np.diff(counts[::8].astype(np.int32)))
    return float(np.median(steps)) + 1 if steps.size else 1.0


def _png_samples(png: bytes, width: int, height: int) -> bytes:
    """As they stand in the file: FLIR writes them in the record's byte order, not in PNG's."""
    if png[12:26] != struct.pack(">4s2I2B", b"IHDR", width, height, 16, 0):
        raise InputError(f"the thermal image is not a 16-bit grey PNG of {width} × {height} pixels")
    try:
        from PIL.PngImagePlugin import PngImageFile
    except ImportError:
        raise MissingExtraError("a thermogram with PNG counts", "lab") from None
    try:
        PngImageFile(io.BytesIO(png)).verify()  # decoding alone skips the checksums
        image = PngImageFile(io.BytesIO(png))
        if image.size != (width, height):
            raise ValueError("it has two headers")
        return np.asarray(image).astype(">u2").tobytes()
    except (OSError, SyntaxError, ValueError, EOFError, IndexError, struct.error) as error:
        raise InputError(f"the thermal image's PNG is damaged: {error}") from None
