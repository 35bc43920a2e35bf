"""ST STTS22H: one-shots of 8 averages."""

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

_ID, _CONTROL, _STATUS, _TEMPERATURE = 0x01, 0x04, 0x05, 0x06

_IDENTITY = b"\xa0"
_FREE_RUNNING = 0x84
_IDLE = b"\x48"  # block data update, and the auto-increment that a two-byte read needs
_ONE_SHOT = b"\x49"
_BUSY = 0x01
_STEPS_PER_K = 100
_CONVERSION_S = 0.05  # unconfirmed, so the busy bit decides


class Stts22h:
    def __init__(self, device: I2cDevice, clock: Clock) -> None:
        self._device = device
        self._clock = clock

    def open(self) -> Nameplate:
        found = self._device.read(_ID, 1)
        if found != _IDENTITY:
            raise wrong_part(self._device, "STTS22H", found)
        # It must be stopped before its mode or rate changes.
        stopped = self._device.read(_CONTROL, 1)[0] & ~_FREE_RUNNING
        self._device.write(_CONTROL, bytes((stopped,)))
        self._device.write(_CONTROL, _IDLE)
        return Nameplate()

    def start(self) -> float:
        self._check_settings()  # a part that is still booting could miss the trigger
        self._device.write(_CONTROL, _IDLE)  # that the trigger clears itself is unconfirmed
        self._device.write(_CONTROL, _ONE_SHOT)
        return _CONVERSION_S

    def read(self) -> Sample:
        ready = poll(self._clock, self._is_ready, every_s=0.02, timeout_s=0.2)
        result = read_result(self._device, _TEMPERATURE)
        self._check_settings()  # a reset part is not busy, and reads 0 °C
        if not ready:
            raise never_ready(self._device)
        return Sample(int.from_bytes(result, "little", signed=True) / _STEPS_PER_K)

    def _is_ready(self) -> bool:
        return not self._device.read(_STATUS, 1)[0] & _BUSY

    def _check_settings(self) -> None:
        found = self._device.read(_CONTROL, 1)
        if found not in (_IDLE, _ONE_SHOT):
            raise lost_settings(self._device, found)


STTS22H = Model(
    "STTS22H",
    Stts22h,
    addresses=(0x3C, 0x38, 0x3E, 0x3F),
    min_interval_s=1.0,  # one-shots are rated up to one a second
    temperature_rating=Rating(
        bands=(Band(-10, 60, 0.5), Band(-40, 125, 1.0)),
        resolution=1 / _STEPS_PER_K,
        noise=0.02,
        basis="datasheet maximum",
    ),
)
