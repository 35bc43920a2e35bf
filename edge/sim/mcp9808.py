"""A simulated MCP9808, with its limits at their reset value of 0 °C."""

import math

from edge.sim.sensor import SimulatedSensor, Surroundings, clocked_out, counts, next_tick

_CONFIG, _RESOLUTION = 0x01, 0x08
_SHUTDOWN, _LOCKS = 0x0100, 0x00C0
_CONVERSION_S = (0.03, 0.065, 0.13, 0.25)


class Part(SimulatedSensor):
    def __init__(self, model: str, surroundings: Surroundings) -> None:
        super().__init__(surroundings, limit_k=0.5, noise_k=0.02)
        self.power_cycle()

    def power_cycle(self) -> None:
        self._pointer = self._config = self._result = 0
        self._resolution = 3
        self._due = self._now() + _CONVERSION_S[3]

    def transfer(self, write: bytes, read: int) -> bytes | None:
        now = self._now()
        if now >= self._due:
            self._convert(now)
        if write:
            self._pointer = write[0]
        if self._pointer == _RESOLUTION:
            if len(write) > 1:
                self._resolution = write[1] & 3
            return clocked_out(bytes((self._resolution,)), read)
        if self._pointer == _CONFIG and len(write) > 2 and not self._config & _LOCKS:
            self._configure(int.from_bytes(write[1:3]), now)
        registers = {_CONFIG: self._config, 0x05: self._result, 0x06: 0x0054, 0x07: 0x0400}
        return clocked_out(registers.get(self._pointer, 0).to_bytes(2), read)

    def _configure(self, config: int, now: float) -> None:
        if config & _SHUTDOWN:
            self._due = math.inf
        elif self._config & _SHUTDOWN:
            self._due = now + _CONVERSION_S[self._resolution]
        self._config = config & 0x07CF

    def _convert(self, now: float) -> None:
        step = 8 >> self._resolution
        sixteenths = round(self._sense_celsius() * 16 / step) * step
        flags = (sixteenths >= 0) << 15 | (sixteenths > 0) << 14 | (sixteenths < 0) << 13
        self._result = flags | counts(sixteenths, 13)
        self._due = next_tick(self._due, _CONVERSION_S[self._resolution], now)
