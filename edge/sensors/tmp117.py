"""TI TMP117 and TMP119: one-shots of 8 averages, which keep self-heating low."""

from dataclasses import replace

from edge.buses.i2c import I2cDevice
from edge.clock import Clock, poll
from edge.errors import DeviceError
from edge.sensors.digital import (
    LIKE_A_DEAD_BUS,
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

_TEMPERATURE, _CONFIG, _OFFSET, _ID = 0x00, 0x01, 0x07, 0x0F
_UNIQUE_ID = (0x05, 0x06, 0x08)

_SOFT_RESET = b"\x00\x02"
_SHUTDOWN = b"\x04\x20"
_ONE_SHOT = b"\x0c\x20"
_DATA_READY = 0x2000
_EEPROM_BUSY = 0x1000
# Without the flags, and without the bit that a one-shot clears as it ends in shutdown.
_SETTINGS_MASK, _SETTINGS = 0x17FF, 0x0420

_NO_RESULT_YET = b"\x80\x00"
_STEP_K = 1 / 128
_RESET_S = 0.002
_SLOWEST_CONVERSION_S = 0.140


class Tmp117:
    _NAME = "TMP117"
    _ID_MASK, _ID_VALUE = 0x0FFF, 0x0117  # the top four bits are the revision

    def __init__(self, device: I2cDevice, clock: Clock) -> None:
        self._device = device
        self._clock = clock
        self._offset_k = 0.0

    def open(self) -> Nameplate:
        found = self._device.read(_ID, 2)
        if int.from_bytes(found) & self._ID_MASK != self._ID_VALUE:
            raise wrong_part(self._device, self._NAME, found)
        self._reset()
        self._device.write(_CONFIG, _SHUTDOWN)
        self._offset_k = _kelvin(self._device.read(_OFFSET, 2))
        serial = b"".join(self._device.read(word, 2) for word in _UNIQUE_ID)
        return Nameplate(serial.hex().upper(), self._offset_k)

    def start(self) -> float:
        self._device.write(_CONFIG, _ONE_SHOT)
        return _SLOWEST_CONVERSION_S

    def read(self) -> Sample:
        if not poll(self._clock, self._is_ready, every_s=0.01, timeout_s=0.05):
            raise never_ready(self._device)
        result = read_result(self._device, _TEMPERATURE)
        if result == _NO_RESULT_YET:
            raise DeviceError(f"the sensor at {self._device.location} was reset: it has no result")
        if result in LIKE_A_DEAD_BUS:
            self._checked_config()
        # The datasheet's limits hold for the result without anyone's offset.
        return Sample(_kelvin(result) - self._offset_k)

    def _reset(self) -> None:
        """Lock the EEPROM against our writes, and load the offset that a brown-out would load."""
        self._device.write(_CONFIG, _SOFT_RESET)
        self._clock.sleep(_RESET_S)
        if not poll(self._clock, self._has_booted, every_s=0.002, timeout_s=0.01):
            raise DeviceError(f"the EEPROM of the sensor at {self._device.location} stays busy")

    def _has_booted(self) -> bool:
        return not int.from_bytes(self._device.read(_CONFIG, 2)) & _EEPROM_BUSY

    def _is_ready(self) -> bool:
        return bool(self._checked_config() & _DATA_READY)

    def _checked_config(self) -> int:
        """Reading clears the data-ready flag, so one read serves both purposes."""
        found = self._device.read(_CONFIG, 2)
        config = int.from_bytes(found)
        if config & _SETTINGS_MASK != _SETTINGS:
            raise lost_settings(self._device, found)
        return config


class Tmp119(Tmp117):
    _NAME = "TMP119"
    _ID_MASK, _ID_VALUE = 0xFFFF, 0x2117


def _kelvin(word: bytes) -> float:
    return int.from_bytes(word, signed=True) * _STEP_K


_RATING = Rating(
    bands=(
        Band(-20, 50, 0.1),
        Band(-40, 70, 0.15),
        Band(-40, 100, 0.2),
        Band(-55, 125, 0.25),
        Band(-55, 150, 0.3),
    ),
    resolution=_STEP_K,
    noise=_STEP_K,
    basis="datasheet maximum; the N and M grades are worse and cannot be told apart on the bus",
)
TMP117 = Model("TMP117", Tmp117, (0x48, 0x49, 0x4A, 0x4B), 0.25, _RATING)
TMP119 = replace(
    TMP117,
    name="TMP119",
    driver=Tmp119,
    temperature_rating=replace(
        _RATING, basis="the TMP117's datasheet maximum; the TMP119's tighter one is unconfirmed"
    ),
)
