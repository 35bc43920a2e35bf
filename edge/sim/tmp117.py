"""A simulated TMP117 or TMP119. The alert flags and EEPROM programming are left out."""

import math

from edge.sim.sensor import SimulatedSensor, Surroundings, clocked_out, counts, next_tick

_RESULT, _CONFIG, _OFFSET = 0x00, 0x01, 0x07
_READY, _MODE, _SOFT_RESET = 0x2000, 0x0C00, 0x0002
_SHUTDOWN, _ALSO_CONTINUOUS, _ONE_SHOT = 0x0400, 0x0800, 0x0C00
_AVERAGING_S = (0.0155, 0.125, 0.5, 1.0)
_NOISE_FACTOR = (3.0, 1.0, 0.5, 0.35)
_CYCLE_S = (0.0155, 0.125, 0.25, 0.5, 1.0, 4.0, 8.0, 16.0)
_BOOT_S = 0.0015


class Part(SimulatedSensor):
    def __init__(self, model: str, surroundings: Surroundings) -> None:
        limit_k, identity = {"tmp117": (0.1, 0x0117), "tmp119": (0.08, 0x2117)}[model]
        super().__init__(surroundings, limit_k, noise_k=0.006)
        self.eeprom = {_CONFIG: 0x0220, 0x02: 0x6000, 0x03: 0x8000, _OFFSET: 0, 0x0F: identity}
        """What the registers hold after a reset."""
        self.eeprom |= {word: surroundings.rng.getrandbits(16) for word in (0x05, 0x06, 0x08)}
        self.power_cycle()
        self._boots_at = -math.inf

    def power_cycle(self) -> None:
        self._registers = {_RESULT: 0x8000, 0x04: 0, **self.eeprom}
        self._pointer = _RESULT
        self._boots_at = self._now() + _BOOT_S
        self._configure(self.eeprom[_CONFIG], self._boots_at)

    def transfer(self, write: bytes, read: int) -> bytes | None:
        now = self._now()
        if now < self._boots_at:
            return None
        if now >= self._due:
            self._convert(now)
        if write:
            self._pointer = write[0]
        if len(write) >= 3:
            self._store(int.from_bytes(write[1:3]), now)
        if not read:
            return b""
        word = self._registers.get(self._pointer, 0)
        if self._pointer in (_RESULT, _CONFIG):
            self._registers[_CONFIG] &= ~_READY
        return clocked_out(word.to_bytes(2), read)

    def _store(self, word: int, now: float) -> None:
        if self._pointer == _CONFIG and word & _SOFT_RESET:
            self.power_cycle()
        elif self._pointer == _CONFIG:
            self._configure(word, now)
        elif self._pointer in (0x02, 0x03, _OFFSET):
            self._registers[self._pointer] = word

    def _configure(self, word: int, now: float) -> None:
        if word & _MODE == _ALSO_CONTINUOUS:
            word &= ~_MODE
        self._registers[_CONFIG] = word & 0x0FFC | self._registers[_CONFIG] & _READY
        self._due = math.inf if word & _MODE == _SHUTDOWN else now + _AVERAGING_S[word >> 5 & 3]

    def _convert(self, now: float) -> None:
        config, offset = self._registers[_CONFIG], self._registers[_OFFSET]
        averaging = config >> 5 & 3
        steps = self._sense_celsius(_NOISE_FACTOR[averaging]) * 128
        self._registers[_RESULT] = counts(steps + (offset & 0x7FFF) - (offset & 0x8000), 16)
        if config & _MODE == _ONE_SHOT:
            config = config & ~_MODE | _SHUTDOWN
            self._due = math.inf
        else:
            period_s = max(_CYCLE_S[config >> 7 & 7], _AVERAGING_S[averaging])
            self._due = next_tick(self._due, period_s, now)
        self._registers[_CONFIG] = config | _READY
