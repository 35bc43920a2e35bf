"""A simulated STTS22H. It converts only when told to, and reads 0 °C until then."""

import math

from edge.sim.sensor import SimulatedSensor, Surroundings, counts, next_tick

_CONTROL = 0x04
_EACH_SECOND, _AUTO_INCREMENT, _FREE_RUN, _ONE_SHOT = 0x80, 0x08, 0x04, 0x01
_CONVERSION_S = (0.04, 0.02, 0.01, 0.005)
_NOISE_FACTOR = (1.0, 1.5, 2.0, 2.75)
_BOOT_S = 0.012


class Part(SimulatedSensor):
    def __init__(self, model: str, surroundings: Surroundings) -> None:
        super().__init__(surroundings, limit_k=0.5, noise_k=0.02)
        self.power_cycle()
        self._boots_at = -math.inf

    def power_cycle(self) -> None:
        self._pointer = self._control = self._result = 0
        self._due = math.inf
        self._boots_at = self._now() + _BOOT_S

    def transfer(self, write: bytes, read: int) -> bytes | None:
        now = self._now()
        if now < self._boots_at:
            return None
        if now >= self._due:
            self._convert(now)
        if write:
            self._pointer = write[0]
        if self._pointer == _CONTROL and len(write) > 1:
            self._control = write[1]
            converts = self._control & (_EACH_SECOND | _FREE_RUN | _ONE_SHOT)
            self._due = now + self._period_s() if converts else math.inf
        registers = {
            0x01: 0xA0,
            _CONTROL: self._control,
            0x05: self._control & _ONE_SHOT,
            0x06: self._result & 0xFF,
            0x07: self._result >> 8,
        }
        stride = 1 if self._control & _AUTO_INCREMENT else 0
        return bytes(registers.get(self._pointer + stride * n, 0) for n in range(read))

    def _period_s(self) -> float:
        return 1.0 if self._control & _EACH_SECOND else _CONVERSION_S[self._control >> 4 & 3]

    def _convert(self, now: float) -> None:
        self._result = counts(self._sense_celsius(_NOISE_FACTOR[self._control >> 4 & 3]) * 100, 16)
        self._control &= ~_ONE_SHOT
        runs_on = self._control & (_EACH_SECOND | _FREE_RUN)
        self._due = next_tick(self._due, self._period_s(), now) if runs_on else math.inf
