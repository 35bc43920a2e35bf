"""A simulated ADS1115, with its errors drawn within the datasheet's limits."""

from collections.abc import Callable

import numpy as np

from edge.clock import Clock

_RESULT, _CONFIG = 0, 1
_RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_RATES_PER_S = (8, 16, 32, 64, 128, 250, 475, 860)
_AIN0_POSITIVE = (0, 1, 4)
_FULL_SCALE = 2**15
_NOISE_STEPS = 0.25


class SimulatedAds1115:
    """Single-shot conversions of `volts` on AIN0. The other inputs are grounded."""

    def __init__(self, clock: Clock, rng: np.random.Generator, volts: Callable[[], float]) -> None:
        self._clock = clock
        self._rng = rng
        self._volts = volts
        self._gain_factor = 1 + rng.uniform(-0.15e-2, 0.15e-2) + rng.uniform(-0.1e-2, 0.1e-2)
        self._offset_v = rng.uniform(-190e-6, 190e-6)
        self._bow_steps = rng.uniform(-1, 1)
        self._clock_factor = 1 + rng.uniform(-0.1, 0.1)
        self.power_cycle()

    def power_cycle(self) -> None:
        self._registers = [0x0000, 0x0583, 0x8000, 0x7FFF]
        self._pointer = _RESULT
        self._converting: tuple[float, int] | None = None

    def transfer(self, write: bytes, read: int) -> bytes | None:
        if self._converting and self._clock.monotonic() >= self._converting[0]:
            self._registers[_RESULT], self._converting = self._converting[1], None
        if write:
            self._pointer = write[0] & 3
        if len(write) >= 3:
            self._store(int.from_bytes(write[1:3]))
        idle = 0x8000 if self._pointer == _CONFIG and not self._converting else 0
        return (self._registers[self._pointer] | idle).to_bytes(2).ljust(read, b"\xff")[:read]

    def _store(self, word: int) -> None:
        if self._pointer == _CONFIG:
            self._registers[_CONFIG] = word & 0x7FFF
            if word & 0x8000 and not self._converting:
                duration_s = self._clock_factor / _RATES_PER_S[word >> 5 & 7]
                self._converting = (self._clock.monotonic() + duration_s, self._sample(word))
        elif self._pointer != _RESULT:
            self._registers[self._pointer] = word

    def _sample(self, config: int) -> int:
        input_v = self._volts() if config >> 12 & 7 in _AIN0_POSITIVE else 0.0
        fraction = (input_v + self._offset_v) * self._gain_factor / _RANGES_V[config >> 9 & 7]
        fraction = min(max(fraction, -1), 1)
        steps = fraction * _FULL_SCALE + self._bow_steps * 4 * fraction * (1 - abs(fraction))
        code = round(steps + self._rng.normal(0, _NOISE_STEPS))
        return min(max(code, -_FULL_SCALE), _FULL_SCALE - 1) & 0xFFFF
