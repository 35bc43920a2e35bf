"""A step/direction driver, its motor, a lead screw and two switches, seen at the GPIO lines."""

import math
from collections.abc import Mapping, Sequence

from edge.clock import Clock
from edge.config.stage import Stage
from edge.errors import DeviceError

# The DRV8825's, which is the slowest of the usual drivers.
_PULSE_S, _DIRECTION_S, _WAKE_S = 1.9e-6, 650e-9, 1.7e-3
_FAR_SWITCH_MM = 1.5
_OVERTRAVEL_MM = 1.0


class SimulatedStage:
    """The carriage moves only by pulses that a real driver and motor would have followed."""

    def __init__(self, wiring: Stage, clock: Clock, start_mm: float) -> None:
        self.backlash_mm = 0.4 * wiring.backlash
        self.start_mm_per_s = 4.0
        """The motor follows no faster start from rest, and no larger jump in speed."""
        self.top_mm_per_s = 25.0
        self.home_switch_works = True
        self.pulses = 0
        self.lost_steps = 0
        self.violations: list[str] = []
        self._wiring = wiring
        self._clock = clock
        self._outward = 1 if wiring.home > wiring.max else -1
        self._far_mm = (wiring.min if self._outward > 0 else wiring.max) - (
            self._outward * _FAR_SWITCH_MM
        )
        self._motor_mm = self._carriage_mm = start_mm
        self._levels: dict[int, bool] = {}
        self._changed_s: dict[int, float] = {}
        self._inputs: Sequence[int] = ()
        self._stepped_s = -math.inf
        self._recent_mm_per_s = 0.0

    def true_distance_m(self) -> float:
        return self._carriage_mm / 1e3

    @property
    def enabled(self) -> bool:
        return self._levels.get(self._wiring.enable_pin) is False

    def push_to(self, distance_mm: float) -> None:
        """By hand, behind the software's back."""
        self._motor_mm = self._carriage_mm = distance_mm

    def claim(self, outputs: Mapping[int, bool], inputs: Sequence[int]) -> None:
        self._levels.update(outputs)
        self._changed_s = dict.fromkeys(outputs, -math.inf)
        self._inputs = inputs

    def write(self, pin: int, high: bool) -> None:
        if pin not in self._changed_s:
            raise DeviceError(f"GPIO {pin} is not claimed as an output")
        if self._levels[pin] == high:
            return
        wiring = self._wiring
        if pin == wiring.step_pin and high:
            self._rise()
        elif pin == wiring.step_pin:
            self._held(pin, _PULSE_S, "STEP high")
        elif pin == wiring.direction_pin:
            self._held(wiring.step_pin, _DIRECTION_S, "DIR hold")
            self._recent_mm_per_s = 0.0
        self._levels[pin], self._changed_s[pin] = high, self._clock.monotonic()

    def read(self, pin: int) -> bool:
        if pin in self._changed_s:
            return self._levels[pin]
        if pin not in self._inputs:
            raise DeviceError(f"GPIO {pin} is not claimed as an input")
        if pin == self._wiring.home_pin:
            past_mm = (self._carriage_mm - self._wiring.home) * self._outward
            pressed = past_mm >= 0 and self.home_switch_works
        else:
            pressed = (self._far_mm - self._carriage_mm) * self._outward >= 0
        return pressed == (self._wiring.switches == "normally_closed")

    def close(self) -> None:
        """The levels stay, so that a motor which was left on shows."""
        self._changed_s, self._inputs = {}, ()

    def _held(self, pin: int, least_s: float, what: str) -> bool:
        held_s = self._clock.monotonic() - self._changed_s[pin]
        if held_s < least_s and len(self.violations) < 100:
            self.violations.append(f"{what} for {held_s * 1e6:.2f} µs")
        return held_s >= least_s

    def _rise(self) -> None:
        wiring = self._wiring
        self.pulses += 1
        in_time = [
            self._held(wiring.step_pin, _PULSE_S, "STEP low"),
            self._held(wiring.direction_pin, _DIRECTION_S, "DIR set-up"),
            self._held(wiring.enable_pin, _WAKE_S, "enabled"),
        ]
        if not (self._follows() and self.enabled and all(in_time) and self._turn()):
            self.lost_steps += 1

    def _follows(self) -> bool:
        """The rotor's speed lags the pulses', as inertia smooths over one late pulse."""
        now_s = self._clock.monotonic()
        gap_s, self._stepped_s = max(now_s - self._stepped_s, 1e-9), now_s
        asked = 1 / self._wiring.steps_per_mm / gap_s
        follows = asked <= min(self._recent_mm_per_s + self.start_mm_per_s, self.top_mm_per_s)
        if follows:
            self._recent_mm_per_s = max(asked, self._recent_mm_per_s * math.exp(-gap_s / 0.5))
        return follows

    def _turn(self) -> bool:
        wiring = self._wiring
        sign = 1 if self._levels[wiring.direction_pin] != wiring.reverse else -1
        motor_mm = self._motor_mm + sign / wiring.steps_per_mm
        play_mm = self.backlash_mm / 2
        carriage_mm = min(max(self._carriage_mm, motor_mm - play_mm), motor_mm + play_mm)
        low_mm, high_mm = sorted((wiring.home, self._far_mm))
        if not low_mm - _OVERTRAVEL_MM <= carriage_mm <= high_mm + _OVERTRAVEL_MM:
            return False  # against the end of the rail
        self._motor_mm, self._carriage_mm = motor_mm, carriage_mm
        return True
