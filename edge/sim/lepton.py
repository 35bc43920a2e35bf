"""A Lepton 3.5 on PureThermal, as Video4Linux shows it: frames, telemetry and two controls."""

import struct
from collections.abc import Callable

import numpy as np

from edge.algorithms.arrays import Floats
from edge.clock import Clock
from edge.errors import DeviceError

_FRAME_S = 1 / 8.7
_BUFFERS = 4
_FFC_EVERY_S, _FFC_WARNING_S, _FFC_S = 180.0, 2.0, 0.9
_IMMINENT, _RUNNING, _DONE = 1, 2, 3
_SCENE, _TLINEAR = (5, 48), (5, 49)
_AS_FOUND = {
    _TLINEAR: struct.pack("<I", 0),
    _SCENE: struct.pack("<8H", 8028, 29515, 8192, 29515, 8192, 29515, 0, 29515),
}


class SimulatedLepton:
    """Starts as another program may have left it: TLinear off, and an emissivity of its own."""

    def __init__(self, clock: Clock, expose: Callable[[], Floats]) -> None:
        """`expose` gives 120 x 160 apparent temperatures in kelvin."""
        self.controls = dict(_AS_FOUND)
        self.plugged_in = True
        self.frozen = False
        self.low_gain = False
        self._clock = clock
        self._expose = expose
        self._powered_s = clock.monotonic()
        self._height = 0
        self._counter = 0
        self._image = np.zeros((120, 160), "<u2")
        self._waiting: list[bytes] = []
        self._read_s = 0.0

    def open(self, width: int, height: int) -> None:
        self._check_plugged_in()
        if (width, height) not in ((160, 120), (160, 122)):
            raise DeviceError(f"the camera has no format of {width}x{height}")
        self._height, self._waiting = height, []

    def get_control(self, unit: int, selector: int, size: int) -> bytes:
        value = self.controls.get((unit, selector))
        if value is None or len(value) != size:
            raise DeviceError(f"the camera refused control {selector} of unit {unit}")
        return value

    def set_control(self, unit: int, selector: int, value: bytes) -> None:
        self.get_control(unit, selector, len(value))
        self.controls[unit, selector] = value

    def discard(self) -> None:
        self._check_plugged_in()
        self._waiting = []

    def read(self, timeout_s: float) -> bytes | None:
        self._check_plugged_in()
        if not self._height:
            self._clock.sleep(timeout_s)
            return None
        idle = self._clock.monotonic() - self._read_s > _BUFFERS * _FRAME_S
        if idle and self._waiting:  # the buffers filled just after the last read
            return self._waiting.pop()
        self._clock.sleep(_FRAME_S)
        frame = self._frame()
        self._waiting, self._read_s = [frame] * _BUFFERS, self._clock.monotonic()
        return frame

    def close(self) -> None:
        self._height = 0

    def power_cycle(self) -> None:
        """Of the camera core alone: the USB board goes on streaming."""
        self.controls, self._powered_s = dict(_AS_FOUND), self._clock.monotonic()

    def _check_plugged_in(self) -> None:
        if not self.plugged_in:
            raise DeviceError("the camera is not there")

    def _frame(self) -> bytes:
        phase_s = (self._clock.monotonic() - self._powered_s) % _FFC_EVERY_S
        imminent = phase_s > _FFC_EVERY_S - _FFC_WARNING_S
        ffc = _RUNNING if phase_s < _FFC_S else _IMMINENT if imminent else _DONE
        linear = self.controls[_TLINEAR][0]
        emissivity = int.from_bytes(self.controls[_SCENE][:2], "little")
        self._counter += 0 if self.frozen else 3
        if ffc != _RUNNING and not self.frozen:  # behind the shutter, the last image repeats
            kelvin = self._expose() * (8192 / emissivity) ** 0.25
            counts = kelvin * (10 if self.low_gain else 100) if linear else kelvin * 27
            self._image = np.rint(counts).clip(0, 0xFFFF).astype("<u2")
        words = np.zeros(320, "<u2")
        words[3] = ffc << 4
        words[20:22] = self._counter & 0xFFFF, self._counter >> 16 & 0xFFFF
        words[24], words[26], words[99] = 30315, 30115, emissivity
        words[165:167] = self.low_gain
        words[208:210] = linear, not self.low_gain
        words[5] = 58744  # part of the serial number, and the hottest pixel to a careless reader
        return self._image.tobytes() + (words.tobytes() if self._height == 122 else b"")
