"""TI ADS1115: a 16-bit converter on I²C, as a voltmeter."""

import math

from edge.buses.i2c import I2cDevice
from edge.clock import Clock, poll
from edge.errors import DeviceError

_RESULT, _CONFIG, _LOW_THRESHOLD, _HIGH_THRESHOLD = range(4)
_SETUP = 0x4703  # AIN0 against GND, ±1.024 V, single-shot, 8 samples/s, no comparator
_START = _IDLE = 0x8000
# After a reset, and as other programs leave them to make ALERT a ready pin.
_USUAL_THRESHOLDS = ((0x8000, 0x7FFF), (0x0000, 0x8000))
_RANGE_V = 1.024
_FULL_SCALE = 2**15
_CONVERSION_S = 0.139  # with the clock 10 % slow

# The datasheet's limits, which include the reference. Drift counts for a board within 10 K of
# 25 °C. The offset has only a typical figure, which is doubled.
_GAIN_ERROR, _RANGE_MISMATCH, _GAIN_DRIFT = 0.15e-2, 0.1e-2, 40e-6 * 10
_OFFSET_V, _NONLINEARITY_V = 2 * 3 * 62.5e-6, 62.5e-6


class Ads1115:
    """A Voltmeter: AIN0 against GND, up to 1.024 V. The part has no ID and no checksum."""

    gain_u = math.hypot(_GAIN_ERROR, _RANGE_MISMATCH, _GAIN_DRIFT) / math.sqrt(3)
    gain_drift_u = _GAIN_DRIFT / math.sqrt(3)
    offset_u_v = math.hypot(_OFFSET_V, _NONLINEARITY_V) / math.sqrt(3)
    step_v = _RANGE_V / _FULL_SCALE
    input_ohm = 2.4e6  # typical

    def __init__(self, device: I2cDevice, clock: Clock) -> None:
        self._device = device
        self._clock = clock
        self._name = f"the ADS1115 at {device.location}"

    def open(self) -> None:
        self._device.check_no_twin_on_trunk()
        # Look before writing: temperature sensors share these addresses.
        if (self._read(_LOW_THRESHOLD), self._read(_HIGH_THRESHOLD)) not in _USUAL_THRESHOLDS:
            raise DeviceError(
                f"the device at {self._device.location} does not answer like an ADS1115; "
                "check its address, or switch its power off and on"
            )
        self._device.write(_CONFIG, _SETUP.to_bytes(2))

    def read_volts(self) -> float:
        self._await_idle()  # a start during a conversion is ignored
        self._device.write(_CONFIG, (_START | _SETUP).to_bytes(2))
        self._clock.sleep(_CONVERSION_S)
        self._await_idle()
        code = int.from_bytes(self._device.read(_RESULT, 2), signed=True)
        if self._read(_CONFIG) != _IDLE | _SETUP:
            raise DeviceError(
                f"{self._name} lost its set-up: a brown-out, or another program is using it"
            )
        if code in (_FULL_SCALE - 1, -_FULL_SCALE):
            raise DeviceError(f"{self._name} is clipped: AIN0 is beyond {_RANGE_V} V")
        return code * self.step_v

    def close(self) -> None:
        """It powers down by itself after each conversion."""

    def _await_idle(self) -> None:
        if not poll(self._clock, lambda: bool(self._read(_CONFIG) & _IDLE), 0.01, 0.2):
            raise DeviceError(f"{self._name} did not finish its conversion")

    def _read(self, register: int) -> int:
        return int.from_bytes(self._device.read(register, 2))
