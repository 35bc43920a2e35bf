"""A simulated SHT4x. It ignores the bus while busy, and gives each reply once."""

import math

from edge.sim.sensor import SimulatedSensor, Surroundings, clocked_out

_SERIAL, _RESET = 0x89, 0x94
_LONG_HEAT, _SHORT_HEAT = (0x39, 0x2F, 0x1E), (0x32, 0x24, 0x15)
_BUSY_S = {
    0xFD: 0.0083,
    0xF6: 0.0045,
    0xE0: 0.0016,
    _SERIAL: 0.001,
    **dict.fromkeys(_LONG_HEAT, 1.1),
    **dict.fromkeys(_SHORT_HEAT, 0.11),
}
_BOOT_S = 0.001
_HEATED_K = 20.0  # a round figure; the real rise depends on the board


class Part(SimulatedSensor):
    def __init__(self, model: str, surroundings: Surroundings) -> None:
        typical_k, typical_percent = (0.1, 1.0) if model == "sht45" else (0.2, 1.8)
        super().__init__(surroundings, typical_k, noise_k=0.03)
        self.humidity_error_percent = surroundings.rng.uniform(-typical_percent, typical_percent)
        self._serial = divmod(surroundings.rng.getrandbits(32), 0x10000)
        self.power_cycle()
        self._busy_until = -math.inf

    def power_cycle(self) -> None:
        self._command: int | None = None
        self._busy_until = self._now() + _BOOT_S

    def transfer(self, write: bytes, read: int) -> bytes | None:
        if self._now() < self._busy_until:
            return None
        if write:
            accepted = self._obey(write[0])
            return b"" if accepted and not read else None
        if not read:
            return b""
        command, self._command = self._command, None
        if command is None:
            return None
        words = self._serial if command == _SERIAL else self._measure(command)
        return clocked_out(b"".join(map(_with_checksum, words)), read)

    def _obey(self, command: int) -> bool:
        if command == _RESET:
            self.power_cycle()
        elif command in _BUSY_S:
            self._command = command
            self._busy_until = self._now() + _BUSY_S[command]
        else:
            return False
        return True

    def _measure(self, command: int) -> tuple[int, int]:
        celsius = self._sense_celsius() + (_HEATED_K if command in _LONG_HEAT + _SHORT_HEAT else 0)
        percent = self._surroundings.humidity_percent() + self.humidity_error_percent
        percent += self._surroundings.rng.gauss(0, 0.06)
        return _ticks((celsius + 45) / 175), _ticks((percent + 6) / 125)


def _ticks(fraction: float) -> int:
    return round(min(max(fraction, 0), 1) * 0xFFFF)


def _with_checksum(word: int) -> bytes:
    """By long division, apart from the driver's routine so that they cannot share a mistake."""
    remainder = (word ^ 0xFF00) << 8
    while remainder > 0xFF:
        remainder ^= 0x131 << remainder.bit_length() - 9
    return word.to_bytes(2) + bytes((remainder,))
