"""Microchip MCP9808. It has no one-shot and no ready flag, so only time makes a result fresh."""

from edge.buses.i2c import I2cDevice
from edge.clock import Clock
from edge.errors import DeviceError
from edge.sensors.digital import (
    Band,
    Model,
    Nameplate,
    Rating,
    Sample,
    lost_settings,
    read_result,
    wrong_part,
)

_CONFIG, _TEMPERATURE, _MAKER_ID, _DEVICE_ID, _RESOLUTION = 0x01, 0x05, 0x06, 0x07, 0x08

_IDENTITY = b"\x00\x54\x04"  # then the revision
# Converting, with 1.5 K of hysteresis on the unused alert: a mark that a brown-out wipes.
_RUNNING = b"\x02\x00"
_FINEST = b"\x03"
_STEP_K = 1 / 16
_CONVERSION_S = 0.3  # 250 ms is typical, and no maximum is stated


class Mcp9808:
    def __init__(self, device: I2cDevice, clock: Clock) -> None:
        self._device = device
        self._clock = clock
        self._settled_at = 0.0

    def open(self) -> Nameplate:
        found = self._device.read(_MAKER_ID, 2) + self._device.read(_DEVICE_ID, 2)
        if not found.startswith(_IDENTITY):
            raise wrong_part(self._device, "MCP9808", found)
        self._device.write(_RESOLUTION, _FINEST)
        self._device.write(_CONFIG, _RUNNING)
        if self._device.read(_CONFIG, 2) != _RUNNING:
            raise DeviceError(
                f"the MCP9808 at {self._device.location} refuses its settings: "
                "if another program set its lock bits, switch its power off and on"
            )
        # The conversion under way may have begun with other settings.
        self._settled_at = self._clock.monotonic() + 2 * _CONVERSION_S
        return Nameplate()

    def start(self) -> float:
        return max(_CONVERSION_S, self._settled_at - self._clock.monotonic())

    def read(self) -> Sample:
        word = int.from_bytes(read_result(self._device, _TEMPERATURE))
        config = self._device.read(_CONFIG, 2)
        if config != _RUNNING:  # in shutdown the last result stays, and looks fresh
            raise lost_settings(self._device, config)
        # The top three bits are alert flags, and bit 12 is the sign.
        return Sample(((word & 0x0FFF) - (word & 0x1000)) * _STEP_K)


MCP9808 = Model(
    "MCP9808",
    Mcp9808,
    addresses=tuple(range(0x18, 0x20)),
    min_interval_s=0.5,
    temperature_rating=Rating(
        bands=(Band(-20, 100, 0.5), Band(-40, 125, 1.0)),
        resolution=_STEP_K,
        noise=_STEP_K / 2,
        basis="datasheet maximum; the noise is assumed to be half a step",
    ),
)
