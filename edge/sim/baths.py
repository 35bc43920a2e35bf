"""Simulated baths: SerialInstruments that move the bench's block.

A bath's own sensor is wrong by `offset_k`, so the block settles that far from the set point.
"""

import math

from edge.clock import Clock
from edge.sim.serial import Reply
from edge.sim.thermal import ThermalBlock

_ROOM_CELSIUS = 23.0
_LOWEST_CELSIUS, _HIGHEST_CELSIUS = -40.0, 150.0
_JULABO_GAP_S = 0.249


class SimulatedFluke7xxx:
    """Starts in full duplex and sending readings unprompted. A power cut undoes every command."""

    def __init__(self, clock: Clock, block: ThermalBlock, offset_k: float) -> None:
        self._clock = clock
        self._block = block
        self._offset_k = offset_k
        self._stored_celsius = self.set_point_celsius = block.set_point_celsius
        self._sampled_at = -math.inf
        self._tripped = False
        self.sample_period_s = 1.0
        self.full_duplex = True
        self.fahrenheit = False

    def respond(self, command: str) -> Reply | None:
        lines = [command] if self.full_duplex else []
        if 0 < self.sample_period_s <= self._clock.monotonic() - self._sampled_at:
            self._sampled_at = self._clock.monotonic()
            lines.append(self._reading())
        word, is_setting, value = command.replace(" ", "").lower().partition("=")
        if is_setting:
            self._set(word, value)
        elif answer := self._answer(word):
            lines.append(answer)
        return Reply("\r\n".join(lines)) if lines else None

    def power_cycle(self) -> None:
        self.sample_period_s, self.full_duplex = 1.0, True
        self._control(self._stored_celsius)

    def alarm(self) -> None:
        """Trip the cut-out."""
        self._tripped = True
        self._block.move_to(_ROOM_CELSIUS)

    def clear_alarm(self) -> None:
        self._tripped = False
        self._control(self.set_point_celsius)

    def _answer(self, word: str) -> str | None:
        return {
            "*ver": "ver.7341,1.00",
            "t": self._reading(),
            "s": f"set: {self._shown(self.set_point_celsius)}",
            "u": f"u: {'F' if self.fahrenheit else 'C'}",
            "c": f"c: {self._shown(160)}, {'out' if self._tripped else 'in'}",
        }.get(word)

    def _set(self, word: str, value: str) -> None:
        number = _number(value)
        if word == "du":
            self.full_duplex = value.startswith("f")
        elif word == "u":
            self.fahrenheit = value == "f"
        elif word == "sa" and number >= 0:
            self.sample_period_s = number
        elif word == "s":
            celsius = (number - 32) / 1.8 if self.fahrenheit else number
            if _LOWEST_CELSIUS <= celsius <= _HIGHEST_CELSIUS:
                self._control(celsius)

    def _control(self, celsius: float) -> None:
        self.set_point_celsius = celsius
        if not self._tripped:
            self._block.move_to(celsius + self._offset_k)

    def _reading(self) -> str:
        return f"t: {self._shown(self._block.celsius() - self._offset_k)}"

    def _shown(self, celsius: float) -> str:
        return f"{celsius * 1.8 + 32:.2f} F" if self.fahrenheit else f"{celsius:.2f} C"


class SimulatedJulabo:
    """Misses a command that comes too soon after the last. A power cut leaves it stopped."""

    def __init__(self, clock: Clock, block: ThermalBlock, offset_k: float) -> None:
        self._clock = clock
        self._block = block
        self._offset_k = offset_k
        self._stored_celsius = self.set_point_celsius = block.set_point_celsius
        self._heard_at = -math.inf
        self._refusal: str | None = None
        self._alarm: str | None = None
        self.remote = True
        self.running = False

    def respond(self, command: str) -> Reply | None:
        now_s = self._clock.monotonic()
        if now_s - self._heard_at < _JULABO_GAP_S:
            return None
        self._heard_at = now_s
        word, _, value = command.lower().partition(" ")
        if word == "status":
            return Reply(self._status())
        answers = {
            "version": "JULABO HIGHTECH FP50-HL VERSION 1.10",
            "in_sp_00": f"{self.set_point_celsius:.2f}",
            "in_pv_00": f"{self._block.celsius() - self._offset_k:.2f}",
            "in_mode_05": str(int(self.running)),
        }
        if word in answers:
            return Reply(answers[word])
        self._refusal = self._set(word, _number(value))
        return None

    def power_cycle(self) -> None:
        self.set_point_celsius, self._refusal = self._stored_celsius, None
        self._run(False)

    def alarm(self, status: str = "-01 LOW LEVEL ALARM") -> None:
        self._alarm = status
        self._run(False)

    def clear_alarm(self) -> None:
        self._alarm = None

    def _status(self) -> str:
        refusal, self._refusal = self._refusal, None
        states = ("00 MANUAL STOP", "01 MANUAL START", "02 REMOTE STOP", "03 REMOTE START")
        return self._alarm or refusal or states[2 * self.remote + self.running]

    def _set(self, word: str, number: float) -> str | None:
        if word not in ("out_sp_00", "out_mode_05") or math.isnan(number):
            return "-08 INVALID COMMAND"
        if not self.remote or self._alarm:
            return "-09 COMMAND NOT ALLOWED IN CURRENT OPERATING MODE"
        if word == "out_mode_05":
            self._run(number == 1)
        elif number < _LOWEST_CELSIUS:
            return "-10 VALUE TOO SMALL"
        elif number > _HIGHEST_CELSIUS:
            return "-11 VALUE TOO LARGE"
        else:
            self.set_point_celsius = number
            if self.running:
                self._run(True)
        return None

    def _run(self, running: bool) -> None:
        self.running = running
        self._block.move_to(self.set_point_celsius + self._offset_k if running else _ROOM_CELSIUS)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
