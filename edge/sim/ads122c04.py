"""A simulated ADS122C04, with its errors drawn within the datasheet's limits."""

import binascii
import math
from collections.abc import Callable

import numpy as np

from edge.clock import Clock

_CONVERSION_S = (50.01e-3, 22.27e-3, 11.29e-3, 5.80e-3, 3.07e-3, 1.71e-3, 1.04e-3, 1.04e-3)
_NOISE_BY_RATE = (1.0, 1.28, 1.77, 2.51, 3.48, 4.85, 7.24, 7.24)
_NOISE_BY_GAIN_V = (5.10e-6, 2.49e-6, 1.25e-6, 0.64e-6, 0.41e-6, 0.24e-6, 0.14e-6, 0.11e-6)
_IDAC_A = (0.0, 10e-6, 50e-6, 100e-6, 250e-6, 500e-6, 1000e-6, 1500e-6)
_SUPPLY_V = 3.3
_FULL_SCALE = 2**23


class SimulatedAds122c04:
    """Single-shot conversions of `volts` on AIN0, or of a four-wire probe of `ohms`.

    The probe is fed from AIN3 and sensed on AIN1-AIN0; infinite ohms are an open probe.
    """

    def __init__(
        self,
        clock: Clock,
        rng: np.random.Generator,
        volts: Callable[[], float] | None = None,
        ohms: Callable[[], float] | None = None,
        reference_ohm: float = 1620.0,
        reference_tolerance: float = 0.001,
    ) -> None:
        self.sense_lead_open = False
        self._clock = clock
        self._rng = rng
        self._volts = volts
        self._ohms = ohms
        self._reference_ohm = reference_ohm * (1 + reference_tolerance * rng.uniform(-1, 1))
        self._internal_reference_v = 2.048 * (1 + rng.uniform(-0.25e-2, 0.25e-2))
        self._gain_factor = 1 + rng.uniform(-0.05e-2, 0.05e-2)
        self._offset_v = rng.uniform(-150e-6, 150e-6)
        self._bow = rng.uniform(-15e-6, 15e-6)
        self._idac_factor = 1 + rng.uniform(-0.06, 0.06)
        self._clock_factor = 1 + rng.uniform(-0.02, 0.02)
        self.power_cycle()

    def power_cycle(self) -> None:
        self._registers = [0, 0, 0, 0]
        self._powered_down = False
        self._ready = False
        self._counter = 0
        self._code = 0
        self._converting: tuple[float, int] | None = None

    @property
    def excitation_a(self) -> float:
        """What the current source drives out of AIN3."""
        on = self._registers[3] >> 5 == 4 and not self._powered_down
        return _IDAC_A[self._registers[2] & 7] * self._idac_factor if on else 0.0

    def transfer(self, write: bytes, read: int) -> bytes | None:
        if self._converting and self._clock.monotonic() >= self._converting[0]:
            self._code, self._converting = self._converting[1], None
            self._counter = (self._counter + 1) % 256
            self._ready = True
        reply = self._run(write[0], write[1:]) if write else b""
        return reply.ljust(read, b"\xff")[:read]

    def _run(self, command: int, data: bytes) -> bytes:
        index = command >> 2 & 3
        if command >> 4 == 1:
            self._ready = False
            counter = bytes([self._counter]) if self._registers[2] & 0x40 else b""
            return self._with_check(counter + self._code.to_bytes(3, "big", signed=True))
        if command >> 4 == 2:
            ready = 0x80 if index == 2 and self._ready else 0
            return self._with_check(bytes([self._registers[index] | ready]))
        if command >> 4 == 4 and data:
            self._registers[index] = data[0] & (0x7F if index == 2 else 0xFF)
            if self._converting:
                self._start()
        elif command >> 1 == 3:
            self.power_cycle()
        elif command >> 1 == 4:
            self._start()
        elif command >> 1 == 1:
            self._powered_down = True
        return b""

    def _with_check(self, data: bytes) -> bytes:
        mode = self._registers[2] >> 4 & 3
        if mode == 1:
            return data + bytes(byte ^ 0xFF for byte in data)
        return data + (binascii.crc_hqx(data, 0xFFFF).to_bytes(2, "big") if mode == 2 else b"")

    def _start(self) -> None:
        self._powered_down = False
        duration_s = _CONVERSION_S[self._registers[1] >> 5] * self._clock_factor
        self._converting = (self._clock.monotonic() + duration_s, self._sample())

    def _sample(self) -> int:
        inputs, gain_code = self._registers[0] >> 4, self._registers[0] >> 1 & 7
        if 8 <= inputs <= 11:
            gain_code = min(gain_code, 2)
        input_v, external_v = self._circuit(inputs)
        references_v = (self._internal_reference_v, external_v, _SUPPLY_V, _SUPPLY_V)
        reference_v = max(references_v[self._registers[1] >> 1 & 3], 1e-6)
        noise_v = _NOISE_BY_GAIN_V[gain_code] * _NOISE_BY_RATE[self._registers[1] >> 5]
        input_v += self._offset_v + self._rng.normal(0, noise_v)
        fraction = min(max(input_v * 2**gain_code * self._gain_factor / reference_v, -1), 1)
        fraction += self._bow * 4 * fraction * (1 - abs(fraction))
        return min(round(fraction * _FULL_SCALE), _FULL_SCALE - 1)

    def _circuit(self, inputs: int) -> tuple[float, float]:
        """The voltages across the chosen inputs and across the reference resistor."""
        ohms = self._ohms() if self._ohms else math.inf
        headroom_v = _SUPPLY_V - 0.9
        current_a = min(self.excitation_a, headroom_v / (ohms + self._reference_ohm))
        reference_v = current_a * self._reference_ohm
        probe_v = current_a * ohms if math.isfinite(ohms) else headroom_v
        if self.sense_lead_open:
            # A floating input keeps a plausible voltage, until the burn-out sources pull on it.
            probe_v = _SUPPLY_V if self._registers[2] & 0x08 else 0.9 * probe_v
        if inputs == 8 and self._volts:
            return self._volts(), reference_v
        across = {0: -probe_v, 3: probe_v, 12: reference_v / 4, 13: _SUPPLY_V / 4}
        return across.get(inputs, 0.0), reference_v
