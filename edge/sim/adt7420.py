"""A simulated ADT7420, with its limits at their reset values."""

import math

from edge.sim.sensor import SimulatedSensor, Surroundings, counts, next_tick

_CONFIG, _RESET = 0x03, 0x2F
_SIXTEEN_BITS, _MODE = 0x80, 0x60
_CONTINUOUS, _ONE_SHOT, _EACH_SECOND, _SHUTDOWN = 0x00, 0x20, 0x40, 0x60
_CONVERSION_S = {_CONTINUOUS: 0.24, _ONE_SHOT: 0.24, _EACH_SECOND: 0.06, _SHUTDOWN: math.inf}
_ROUGH_CONVERSION_S = 0.006
_BOOT_S = 0.0002


class Part(SimulatedSensor):
    def __init__(self, model: str, surroundings: Surroundings) -> None:
        super().__init__(surroundings, limit_k=0.25, noise_k=0.01)
        self._rough_error_k = surroundings.rng.choice((-1, 1)) * surroundings.rng.uniform(2, 5)
        self.power_cycle()
        self._boots_at = -math.inf
        self._due = self._now()

    def power_cycle(self) -> None:
        self._pointer = self._config = self._result = self._flags = 0
        self._ready = False
        self._is_first = True
        self._boots_at = self._now() + _BOOT_S
        self._due = self._now() + _ROUGH_CONVERSION_S

    def transfer(self, write: bytes, read: int) -> bytes | None:
        now = self._now()
        if now < self._boots_at:
            return None
        while now >= self._due:
            self._convert(now)
        if write:
            self._pointer = write[0]
        if self._pointer == _RESET:
            self.power_cycle()
        elif self._pointer == _CONFIG and len(write) > 1:
            self._configure(write[1], now)
        reply = (self._register() * read)[:read]  # the pointer never leaves a register
        if read and self._pointer == 0:
            self._ready = False
        self._pointer = 0  # as users report of a STOP, though the datasheet says otherwise
        return reply

    def _register(self) -> bytes:
        if self._pointer == 0:
            return self._result.to_bytes(2)
        status = (not self._ready) << 7 | self._flags << 4
        registers = {0x01: self._result & 0xFF, 0x02: status, _CONFIG: self._config, 0x0B: 0xCB}
        return bytes((registers.get(self._pointer, 0),))

    def _configure(self, config: int, now: float) -> None:
        self._config = config
        self._due = now + _CONVERSION_S[config & _MODE]
        if config & _MODE in (_ONE_SHOT, _EACH_SECOND):
            self._ready = False

    def _convert(self, now: float) -> None:
        celsius = self._sense_celsius() + (self._rough_error_k if self._is_first else 0)
        self._flags = (celsius < 10) | (celsius > 64) << 1 | (celsius > 147) << 2
        if self._config & _SIXTEEN_BITS:
            self._result = counts(celsius * 128, 16)
        else:
            self._result = counts(celsius * 16, 13) << 3 | self._flags
        mode = self._config & _MODE
        if mode == _ONE_SHOT:
            self._config |= _SHUTDOWN
            self._due = math.inf
        else:
            period_s = 1.0 if mode == _EACH_SECOND else _CONVERSION_S[_CONTINUOUS]
            self._due = next_tick(self._due, period_s, self._due if self._is_first else now)
        self._ready, self._is_first = True, False
