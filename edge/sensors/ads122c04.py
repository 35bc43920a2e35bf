"""TI ADS122C04: a 24-bit converter on I²C, as a voltmeter and as a ratiometric ohmmeter."""

import binascii
import contextlib
import math
from dataclasses import dataclass, replace

from edge.algorithms.uncertainty import Term, combined_uncertainty
from edge.buses.i2c import I2cDevice
from edge.clock import Clock, poll
from edge.errors import DeviceError, InputError
from edge.sensors.ohmmeter import OverRange, Resistance

_POWER_DOWN, _RESET, _START, _READ_DATA = 0x02, 0x06, 0x08, 0x10
_READ_REGISTER, _WRITE_REGISTER = 0x20, 0x40
_STATUS = 2
_READY, _COUNTER_AND_CRC, _BURN_OUT = 0x80, 0x60, 0x08
_AIN1_AIN0, _AIN0_AVSS, _QUARTER_REFERENCE, _SHORTED = 3, 8, 12, 14
_IDAC1_TO_AIN3 = 0x80
_IDAC_CODES = {0.0: 0, 100e-6: 3, 250e-6: 4, 500e-6: 5, 1e-3: 6}
_FULL_SCALE = 2**23
_INTERNAL_REFERENCE_V = 2.048
# 20 samples/s, the one rate that rejects mains hum, with the clock 2 % slow.
_CONVERSION_S = 0.0511
_SETTLING_S = 0.01  # the current source, and the board's input filter
_NOISE_V = {1: 5.10e-6, 2: 2.49e-6, 4: 1.25e-6, 8: 0.64e-6, 16: 0.41e-6, 32: 0.24e-6}

# The datasheet's limits. Drifts count for a board within 10 K of 25 °C.
_BOARD_SWING_K = 10
_GAIN_DRIFT, _REFERENCE_DRIFT = 2e-6 * _BOARD_SWING_K, 30e-6 * _BOARD_SWING_K
_GAIN_ERROR = 0.05e-2 + _GAIN_DRIFT
_REFERENCE_ERROR = 0.25e-2 + _REFERENCE_DRIFT  # the WQFN package, the worse of the two
_OFFSET_V, _OFFSET_DRIFT_V_PER_K = 150e-6, 0.6e-6
_NONLINEARITY_OF_SPAN = 15e-6
_IDAC_ERROR = 0.06
_IDAC_HIGHEST_V, _LOWEST_REFERENCE_V = 3.3 - 0.9, 0.75

_SELF_CHECK_EVERY_S = 60.0
_SWING_BETWEEN_CHECKS_K = 2
_JUMP = 0.001  # of full scale: 0.5 K of a Pt100


@dataclass(frozen=True, slots=True)
class Setup:
    """A single-shot conversion at 20 samples/s."""

    inputs: int
    gain: int
    bypass_pga: bool = False
    external_reference: bool = False
    excitation_a: float = 0.0
    """Out of AIN3."""
    burn_out: bool = False

    def registers(self) -> tuple[int, ...]:
        return (
            self.inputs << 4 | (self.gain.bit_length() - 1) << 1 | self.bypass_pga,
            self.external_reference << 1,
            _COUNTER_AND_CRC | _BURN_OUT * self.burn_out | _IDAC_CODES[self.excitation_a],
            _IDAC1_TO_AIN3 if self.excitation_a else 0,
        )


class Ads122c04:
    """Gives only results that are fresh, intact, and made with the set-up that was asked for."""

    def __init__(self, device: I2cDevice, clock: Clock) -> None:
        self._device = device
        self._clock = clock
        self._name = f"the ADS122C04 at {device.location}"
        self._registers: tuple[int, ...] = ()
        self._counter = 0

    def open(self, setup: Setup) -> None:
        self._device.check_no_twin_on_trunk()
        self._device.write(_RESET)
        self.configure(setup)
        try:
            self._verify()
        except DeviceError as error:
            # The part has no ID register, so reading the set-up back is its identity.
            raise DeviceError(
                f"the device at {self._device.location} does not answer like an ADS122C04; "
                "check its address"
            ) from error

    def configure(self, setup: Setup) -> None:
        self._registers = setup.registers()
        for index, value in enumerate(self._registers):
            self._device.write(_WRITE_REGISTER | index << 2, bytes([value]))
        self._clock.sleep(_SETTLING_S)

    def start(self) -> float:
        """Begin a conversion, and return the seconds that it takes."""
        self._counter = self._read(_READ_DATA, 4)[0]  # also clears a stale ready bit
        self._device.write(_START)
        return _CONVERSION_S

    def finish(self) -> float:
        """The result as a fraction of full scale, or ±inf if it is clipped."""
        if not poll(self._clock, lambda: bool(self._register(_STATUS) & _READY), 0.005, 0.1):
            raise DeviceError(f"{self._name} did not finish its conversion")
        data = self._read(_READ_DATA, 4)
        if data[0] == self._counter:
            raise DeviceError(f"{self._name} repeated an old result")
        self._verify()
        code = int.from_bytes(data[1:], "big", signed=True)
        clipped = code in (_FULL_SCALE - 1, -_FULL_SCALE)
        return math.copysign(math.inf, code) if clipped else code / _FULL_SCALE

    def convert(self) -> float:
        self._clock.sleep(self.start())
        return self.finish()

    def close(self) -> None:
        """Power down, which turns the excitation off."""
        with contextlib.suppress(DeviceError):
            self._device.write(_POWER_DOWN)

    def _verify(self) -> None:
        found = [self._register(index) for index in range(4)]
        found[_STATUS] &= ~_READY
        if tuple(found) != self._registers:
            raise DeviceError(f"{self._name} lost its set-up; is another program using it?")

    def _register(self, index: int) -> int:
        return self._read(_READ_REGISTER | index << 2, 1)[0]

    def _read(self, command: int, count: int) -> bytes:
        frame = self._device.read(command, count + 2)
        if binascii.crc_hqx(frame[:count], 0xFFFF) == int.from_bytes(frame[count:], "big"):
            return frame[:count]
        if self._device.read(_READ_REGISTER | _STATUS << 2, 1) == b"\x00":
            raise DeviceError(f"{self._name} was reset; check its supply for brown-outs")
        raise DeviceError(f"a CRC error from {self._name}; check the wiring")


def _from_limits(*half_widths: float) -> float:
    return combined_uncertainty(Term.rectangular("limit", width) for width in half_widths)[0]


class Ads122c04Voltmeter:
    """AIN0 against AVSS, up to 1.024 V. The PGA is bypassed, as an input near ground needs."""

    _SETUP = Setup(_AIN0_AVSS, gain=2, bypass_pga=True)
    _RANGE_V = _INTERNAL_REFERENCE_V / _SETUP.gain

    gain_u = _from_limits(_GAIN_ERROR, _REFERENCE_ERROR)
    gain_drift_u = _from_limits(_GAIN_DRIFT, _REFERENCE_DRIFT)
    offset_u_v = _from_limits(
        _OFFSET_V + _OFFSET_DRIFT_V_PER_K * _BOARD_SWING_K, _NONLINEARITY_OF_SPAN * 2 * _RANGE_V
    )
    step_v = _RANGE_V / _FULL_SCALE
    input_ohm = _RANGE_V / 5e-9  # the datasheet gives only a typical input current

    def __init__(self, device: I2cDevice, clock: Clock) -> None:
        self._converter = Ads122c04(device, clock)
        self._location = device.location

    def open(self) -> None:
        self._converter.open(self._SETUP)

    def read_volts(self) -> float:
        fraction = self._converter.convert()
        if math.isinf(fraction):
            raise DeviceError(
                f"the ADS122C04 at {self._location} is clipped: AIN0 is beyond {self._RANGE_V} V"
            )
        return fraction * self._RANGE_V

    def close(self) -> None:
        self._converter.close()


class Ads122c04Ohmmeter:
    """Current from AIN3 runs through the probe, sensed on AIN1-AIN0, then through the reference
    resistor on REFP-REFN. The ratio does not depend on the current.

    It checks the leads and measures its zero at first, after a jump, and once a minute.
    """

    model = "ADS122C04"

    def __init__(
        self,
        device: I2cDevice,
        clock: Clock,
        reference_ohm: float = 1620.0,
        reference_tolerance: float = 0.001,
        highest_ohm: float = 200.0,
    ) -> None:
        """`reference_tolerance` is a relative limit, and should include the resistor's drift."""
        if not 0 <= reference_tolerance <= 0.05:
            raise InputError(
                f"reference_tolerance is a fraction up to 0.05 (0.001 for 0.1 %), "
                f"not {reference_tolerance:g}"
            )
        self._converter = Ads122c04(device, clock)
        self._clock = clock
        self._reference_ohm = reference_ohm
        self._reference_tolerance = reference_tolerance
        self._setup = _ratiometric_setup(reference_ohm, highest_ohm)
        self._range_ohm = reference_ohm / self._setup.gain
        self._zero = self._previous = 0.0
        self._check_due = -math.inf

    def open(self) -> None:
        self._converter.open(self._setup)
        self._check_due = -math.inf

    def start(self) -> float:
        return self._converter.start()

    def finish(self) -> Resistance | OverRange:
        fraction = self._converter.finish()
        if math.isinf(fraction):
            return OverRange(self._range_ohm)
        if self._clock.monotonic() >= self._check_due or abs(fraction - self._previous) > _JUMP:
            self._check_self()
        self._previous = fraction
        return self._with_budget((fraction - self._zero) * self._range_ohm)

    def close(self) -> None:
        self._converter.close()

    def _check_self(self) -> None:
        unity = replace(self._setup, gain=1, bypass_pga=True, external_reference=False)
        monitor = self._convert(replace(unity, inputs=_QUARTER_REFERENCE))
        found_v = 4 * monitor * _INTERNAL_REFERENCE_V
        expected_v = self._setup.excitation_a * self._reference_ohm
        if abs(found_v / expected_v - 1) > _IDAC_ERROR + self._reference_tolerance + 0.02:
            raise DeviceError(
                f"the reference resistor has {found_v:.2f} V across it, not {expected_v:.2f} V: "
                "a current lead of the probe is open, or reference_ohm is wrong"
            )
        # A floating input can read anything, but the burn-out sources pull it to the rail.
        pulled_v = self._convert(replace(unity, burn_out=True)) * _INTERNAL_REFERENCE_V
        if pulled_v > self._setup.excitation_a * self._range_ohm + 0.4:
            raise DeviceError("a sense lead of the probe is open")
        self._zero = self._convert(replace(self._setup, inputs=_SHORTED))
        if math.isinf(self._zero):
            raise DeviceError("the ADS122C04 is clipped with its inputs shorted")
        self._converter.configure(self._setup)
        self._check_due = self._clock.monotonic() + _SELF_CHECK_EVERY_S

    def _convert(self, setup: Setup) -> float:
        self._converter.configure(setup)
        return self._converter.convert()

    def _with_budget(self, ohms: float) -> Resistance:
        current_a = self._setup.excitation_a
        noise_v = _NOISE_V[self._setup.gain]
        zero_drift_v = _from_limits(_OFFSET_DRIFT_V_PER_K * _SWING_BETWEEN_CHECKS_K)
        terms = (
            Term.rectangular("reference_resistor", self._reference_tolerance, ohms),
            Term.rectangular("readout_gain", _GAIN_ERROR, ohms),
            Term.rectangular("readout_linearity", _NONLINEARITY_OF_SPAN * 2 * self._range_ohm),
            Term("readout_offset", math.hypot(noise_v, zero_drift_v), 1 / current_a),
            Term.resolution("resolution", self._range_ohm / _FULL_SCALE),
        )
        return Resistance(ohms, terms, noise_v / current_a, current_a)


def _ratiometric_setup(reference_ohm: float, highest_ohm: float) -> Setup:
    """The most gain that does not clip, and the most current that a 3.3 V supply can drive."""
    gains = [gain for gain in _NOISE_V if 0 < gain * highest_ohm <= reference_ohm]
    currents = [
        current_a
        for current_a in _IDAC_CODES
        if current_a * (1 - _IDAC_ERROR) * reference_ohm >= _LOWEST_REFERENCE_V
        and current_a * (1 + _IDAC_ERROR) * (reference_ohm + highest_ohm) <= _IDAC_HIGHEST_V
    ]
    if not gains or not currents:
        raise InputError(
            f"an ADS122C04 cannot measure up to {highest_ohm:g} Ω against reference_ohm = "
            f"{reference_ohm:g}; 1620 suits a Pt100, and 4020 a Pt1000"
        )
    return Setup(_AIN1_AIN0, max(gains), external_reference=True, excitation_a=max(currents))
