"""Analog Devices ADT7420: one-shots in 16-bit mode."""

from edge.buses.i2c import I2cDevice
from edge.clock import Clock, poll
from edge.sensors.digital import (
    Band,
    Model,
    Nameplate,
    Rating,
    Sample,
    lost_settings,
    never_ready,
    read_result,
    wrong_part,
)

_TEMPERATURE, _STATUS, _CONFIG, _ID = 0x00, 0x02, 0x03, 0x0B

_MAKER_MASK, _MAKER = 0xF8, 0xC8
_ONE_SHOT = b"\xa0"
_SHUTDOWN = b"\xe0"
_NOT_READY = 0x80
_STEP_K = 1 / 128
_CONVERSION_S = 0.26  # 240 ms is typical, and no maximum is stated


class Adt7420:
    def __init__(self, device: I2cDevice, clock: Clock) -> None:
        self._device = device
        self._clock = clock

    def open(self) -> Nameplate:
        found = self._device.read(_ID, 1)
        if found[0] & _MAKER_MASK != _MAKER:
            raise wrong_part(self._device, "ADT7420", found)
        # The first conversion after power-up takes 6 ms and may be 5 K out: let it pass.
        poll(self._clock, self._has_converted, every_s=0.004, timeout_s=0.008)
        self._device.write(_CONFIG, _SHUTDOWN)
        return Nameplate()

    def start(self) -> float:
        self._check_settings()  # after a brown-out this could be that rough first conversion
        self._device.write(_CONFIG, _ONE_SHOT)
        return _CONVERSION_S

    def read(self) -> Sample:
        ready = poll(self._clock, self._is_ready, every_s=0.02, timeout_s=0.1)
        result = read_result(self._device, _TEMPERATURE)
        self._check_settings()  # a reset part gives plausible 13-bit values
        if not ready:
            raise never_ready(self._device)
        return Sample(int.from_bytes(result, signed=True) * _STEP_K)

    def _has_converted(self) -> bool:
        return any(self._device.read(_TEMPERATURE, 2))

    def _is_ready(self) -> bool:
        return not self._device.read(_STATUS, 1)[0] & _NOT_READY

    def _check_settings(self) -> None:
        found = self._device.read(_CONFIG, 1)
        if found not in (_ONE_SHOT, _SHUTDOWN):
            raise lost_settings(self._device, found)


ADT7420 = Model(
    "ADT7420",
    Adt7420,
    addresses=(0x48, 0x49, 0x4A, 0x4B),
    min_interval_s=0.5,
    temperature_rating=Rating(
        bands=(Band(-20, 105, 0.25), Band(-40, 105, 0.35), Band(-40, 125, 0.5)),
        resolution=_STEP_K,
        noise=0.015,
        basis="datasheet maximum on 2.7 to 3.3 V; the coarser ADT7410 has the same ID",
    ),
)
