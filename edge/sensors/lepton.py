"""FLIR Lepton 3.5 on a PureThermal board: 160 x 120 apparent temperatures over USB video."""

import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from edge.algorithms.arrays import Floats, Mask
from edge.buses.video_transport import VideoTransport
from edge.errors import DeviceError

WIDTH, HEIGHT = 160, 120
NOISE_K = 0.05
_TELEMETRY_ROWS = 2

_RADIOMETRY_UNIT, _SCENE, _TLINEAR = 5, 48, 49
_ONE = 8192
# Emissivity, window and air, each with its temperature; then the window's reflection.
# The camera must correct nothing, or our own correction would count it twice.
_NEUTRAL_SCENE = struct.pack("<8H", _ONE, 29515, _ONE, 29515, _ONE, 29515, 0, 29515)

# Words of the telemetry rows.
_STATUS, _COUNTER, _EMISSIVITY = 3, 20, 99
_GAIN_SET, _GAIN_IN_EFFECT, _TLINEAR_ON, _RESOLUTION = 165, 166, 208, 209
_FFC_WANTED, _AGC_ON = 1 << 3, 1 << 12
_FFC_NEVER, _FFC_DONE = 0, 3
_LOW_GAIN, _AUTOMATIC_GAIN = 1, 2
_STEPS_K = {0: 0.1, 1: 0.01}

# One frame may be on the wire when we ask, and the next already exposed.
_FRAMES_IN_FLIGHT = 2
_FRAME_TIMEOUT_S = 0.5
_MOST_MISSES = 10
# About 8 s. A flat-field correction takes 3 s with its warning.
_MOST_FRAMES = 70


@dataclass(frozen=True)
class Gain:
    name: str
    accuracy_k: float
    accuracy_share: float
    """Of the reading in °C. The larger of the two holds."""
    highest_k: float


_HIGH = Gain("high", 5.0, 0.05, 413.15)
_LOW = Gain("low", 10.0, 0.10, 673.15)


@dataclass(frozen=True)
class LeptonFrame:
    apparent_k: Floats
    """What a black body would need to give each pixel's radiation."""
    saturated: Mask
    step_k: float
    gain: Gain
    ffc_overdue: bool


class Lepton:
    def __init__(self, video: VideoTransport) -> None:
        self._video = video
        self._in_flight = _FRAMES_IN_FLIGHT
        self._counter: bytes | None = None
        self._misses = self._refused = 0

    def open(self) -> None:
        """Only the taller format has telemetry, without which a count's meaning is a guess."""
        self._video.open(WIDTH, HEIGHT + _TELEMETRY_ROWS)
        try:
            self._ensure(_TLINEAR, struct.pack("<I", 1))
            self._ensure(_SCENE, _NEUTRAL_SCENE)
        except DeviceError as error:
            raise DeviceError(f"{error}: a radiometric Lepton is needed, the 3.5") from error

    def begin(self) -> None:
        """From here on, `poll` gives only what was exposed after this call."""
        self._video.discard()
        self._in_flight = _FRAMES_IN_FLIGHT
        self._misses = self._refused = 0

    def poll(self) -> LeptonFrame | None:
        """Wait for one frame, half a second at most. None if it is of no use: ask again."""
        data = self._video.read(_FRAME_TIMEOUT_S)
        if data is None:
            self._misses += 1
            if self._misses >= _MOST_MISSES:
                raise DeviceError("the Lepton sends no frames: check its socket and the USB cable")
            return None
        words = np.frombuffer(data, "<u2")
        counts, telemetry = words[: WIDTH * HEIGHT], words[WIDTH * HEIGHT :]
        before, self._counter = self._counter, telemetry[_COUNTER : _COUNTER + 2].tobytes()
        if self._in_flight:
            self._in_flight -= 1
            return None
        problem = "its stream is frozen" if self._counter == before else _problem(telemetry)
        if problem is None:
            return _decoded(counts.reshape(HEIGHT, WIDTH), telemetry)
        self._refused += 1
        if self._refused >= _MOST_FRAMES:
            raise DeviceError(f"the Lepton gives no usable frame: {problem}")
        return None

    def close(self) -> None:
        self._video.close()

    def _ensure(self, selector: int, value: bytes) -> None:
        if self._video.get_control(_RADIOMETRY_UNIT, selector, len(value)) == value:
            return
        self._video.set_control(_RADIOMETRY_UNIT, selector, value)
        if self._video.get_control(_RADIOMETRY_UNIT, selector, len(value)) != value:
            raise DeviceError("the camera did not take its radiometric settings")


def _problem(telemetry: NDArray[np.uint16]) -> str | None:
    status = int(telemetry[_STATUS])
    if status & _AGC_ON:
        return "automatic gain is on, so its counts are no temperatures"
    if telemetry[_TLINEAR_ON] != 1:
        return "TLinear is off, so its counts are no temperatures"
    if int(telemetry[_RESOLUTION]) not in _STEPS_K:
        return "its telemetry states no known resolution"
    if telemetry[_EMISSIVITY] != _ONE:
        return "it applies an emissivity of its own"
    if status >> 4 & 3 == _FFC_NEVER:
        return "it has never run a flat-field correction"
    if status >> 4 & 3 != _FFC_DONE:
        return "its flat-field correction does not end"
    return None


def _decoded(counts: NDArray[np.uint16], telemetry: NDArray[np.uint16]) -> LeptonFrame:
    step_k = _STEPS_K[int(telemetry[_RESOLUTION])]
    automatic = telemetry[_GAIN_SET] == _AUTOMATIC_GAIN
    gain = _LOW if telemetry[_GAIN_IN_EFFECT if automatic else _GAIN_SET] == _LOW_GAIN else _HIGH
    apparent_k = counts.astype(np.float64) * step_k
    return LeptonFrame(
        apparent_k=apparent_k,
        saturated=(apparent_k >= gain.highest_k) | (counts == 0xFFFF) | (counts == 0),
        step_k=step_k,
        gain=gain,
        ffc_overdue=bool(telemetry[_STATUS] & _FFC_WANTED),
    )
