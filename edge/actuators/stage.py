"""A linear stage: a step/direction driver (A4988, DRV8825, TMC2209), a home switch and a limit."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from edge.buses.gpio import Gpio
from edge.clock import Clock
from edge.errors import DeviceError, InputError

# Long enough for all three drivers. The DRV8825 needs 1.9 µs, and 1.7 ms to wake.
_PULSE_S = 2e-6
_WAKE_S = 2e-3
_OFF, _ON = True, False  # the enable input is active low
_REST_S = 0.02
_SEEK_M_PER_S = 3e-3  # the switch ends this move without a ramp
_CREEP_M_PER_S = 1e-3
_RELEASE_M = 2e-3
_SPARE_TRAVEL_M = 5e-3

Stopped = Callable[[], bool]
"""Asked before every step."""


class StoppedError(Exception):
    """A move ended early, as asked."""


@dataclass(frozen=True)
class Pins:
    step: int
    direction: int
    enable: int
    home: int
    limit: int | None = None
    reverse: bool = False
    """DIR high shortens the distance."""
    pressed_level: bool = True
    """High, for a normally closed switch to ground: a broken wire then counts as pressed."""


@dataclass(frozen=True)
class Mechanics:
    steps_per_m: float
    home_m: float
    min_m: float
    max_m: float
    speed_m_per_s: float
    acceleration_m_per_s2: float
    backlash_m: float


class Stage:
    """One thread moves it; `disable` and `close` may come from any.

    The motor holds from homing on, since a driver that was off may restart at another microstep.
    Steps count away from the home switch, and every move ends in that direction.
    """

    def __init__(self, gpio: Gpio, pins: Pins, mechanics: Mechanics, clock: Clock) -> None:
        """Turns the motor off, whatever the last process left."""
        self.mechanics = mechanics
        self.homed = False
        self._gpio = gpio
        self._pins = pins
        self._clock = clock
        self._away = -1 if mechanics.home_m > mechanics.max_m else 1
        self._backlash = self._steps(mechanics.backlash_m)
        self._count = 0
        self._slack = self._backlash
        self._lock = threading.Lock()
        self._enabled = self._closed = False
        switches = [pin for pin in (pins.home, pins.limit) if pin is not None]
        gpio.claim({pins.enable: _OFF, pins.step: False, pins.direction: False}, switches)

    @property
    def position_m(self) -> float | None:
        travelled_m = self._away * self._count / self.mechanics.steps_per_m
        return self.mechanics.home_m + travelled_m if self.homed else None

    @property
    def mid_call(self) -> bool:
        """A call to the GPIO library is under way. That takes microseconds, unless it hangs."""
        return self._lock.locked()

    def check_target(self, distance_m: float) -> None:
        low_m, high_m = self.mechanics.min_m, self.mechanics.max_m
        if not low_m - 1e-9 <= distance_m <= high_m + 1e-9:
            raise InputError(
                f"{distance_m * 1e3:g} mm is outside the stage's limits, "
                f"{low_m * 1e3:g} to {high_m * 1e3:g} mm"
            )

    def check_homed(self) -> None:
        if not self.homed:
            raise InputError("the stage's position is unknown: send the command 'home' first")

    def home(self, stopped: Stopped) -> None:
        """Find the switch, creep off it, and go on to the nearer soft limit."""
        mechanics = self.mechanics
        self.homed = False
        with self._guarded():
            self._enable()
            self._seek(stopped)
            self._leave_switch(stopped)
            self._count = self._slack = 0
            nearer_m = mechanics.max_m if self._away < 0 else mechanics.min_m
            # The home switch may still bounce here.
            for _ in self._pulses(self._count_at(nearer_m), mechanics.speed_m_per_s, stopped):
                self._check_free(self._pins.limit, "limit")
            with self._lock:
                self.homed = self._enabled

    def move_to(self, distance_m: float, stopped: Stopped) -> None:
        self.check_homed()
        self.check_target(distance_m)
        target = self._count_at(distance_m)
        with self._guarded():
            if self._gpio.read(self._pins.enable) != _ON:
                raise DeviceError("another program turned the stage's motor off")
            if target - self._count < self._slack:
                self._travel(target - self._backlash, stopped)
            self._travel(target, stopped)

    def disable(self) -> None:
        """The carriage is then free, so its position is forgotten."""
        with self._lock:
            self.homed = self._enabled = False
            if not self._closed:
                self._gpio.write(self._pins.enable, _OFF)

    def close(self) -> None:
        with self._lock:
            self.homed = self._enabled = False
            if not self._closed:
                self._closed = True
                with suppress(DeviceError):  # released, the line is the pull-up resistor's
                    self._gpio.write(self._pins.enable, _OFF)
                self._gpio.close()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            if not (isinstance(error, StoppedError) and self.homed):
                self.disable()
            raise

    def _enable(self) -> None:
        with self._lock:
            if self._closed:
                raise StoppedError
            self._gpio.write(self._pins.enable, _ON)
            self._enabled = True
        self._clock.sleep(_WAKE_S)

    def _seek(self, stopped: Stopped) -> None:
        """The timeout is counted in steps, so that a busy processor does not bring it on."""
        mechanics = self.mechanics
        span_m = max(abs(mechanics.home_m - end) for end in (mechanics.min_m, mechanics.max_m))
        travel_m = span_m + _SPARE_TRAVEL_M
        speed = min(mechanics.speed_m_per_s, _SEEK_M_PER_S)
        leaving_limit = self._pressed(self._pins.limit)
        for done in self._pulses(self._count - self._steps(travel_m), speed, stopped):
            if self._pressed(self._pins.home):
                return
            if not leaving_limit or done > self._steps(_RELEASE_M) + self._backlash:
                self._check_free(self._pins.limit, "limit", "; check its wire, and stage.reverse")
        raise DeviceError(
            f"homing timed out: no home switch within {travel_m * 1e3:g} mm; "
            "check the switch, the motor's supply, stage.reverse and stage.steps_per_mm"
        )

    def _leave_switch(self, stopped: Stopped) -> None:
        target = self._count + self._steps(_RELEASE_M) + self._backlash
        speed = min(self.mechanics.speed_m_per_s, _CREEP_M_PER_S)
        for _ in self._pulses(target, speed, stopped):
            if not self._pressed(self._pins.home):
                return
            self._check_free(self._pins.limit, "limit", "; check its wire, and stage.switches")
        raise DeviceError(
            f"the home switch is still pressed after {_RELEASE_M * 1e3:g} mm; "
            "check its wire, stage.switches and stage.reverse"
        )

    def _travel(self, target: int, stopped: Stopped) -> None:
        for _ in self._pulses(target, self.mechanics.speed_m_per_s, stopped):
            self._check_free(self._pins.home, "home")
            self._check_free(self._pins.limit, "limit")

    def _pulses(self, target: int, speed_m_per_s: float, stopped: Stopped) -> Iterator[int]:
        """Steps to the target, yielding the number done before each step and after the last.

        Each step's rate follows from the rate achieved, not the one planned. When Linux is late,
        the motor has slowed: it is ramped up again, and lost time is never made good.
        """
        steps, sign = abs(target - self._count), 1 if target > self._count else -1
        if not steps:
            return
        top = speed_m_per_s * self.mechanics.steps_per_m
        gain = 2 * self.mechanics.acceleration_m_per_s2 * self.mechanics.steps_per_m
        self._clock.sleep(_REST_S)
        with self._powered():
            self._gpio.write(self._pins.direction, (sign * self._away > 0) != self._pins.reverse)
        rate, last_s = 0.0, self._clock.monotonic()
        for done in range(steps):
            rate = min(top, math.sqrt(rate**2 + gain), math.sqrt(gain * (steps - done)))
            self._clock.sleep(max(last_s + 1 / rate - self._clock.monotonic(), _PULSE_S))
            yield done
            if stopped():
                raise StoppedError
            rose_s = self._step(sign)
            rate, last_s = min(rate, 1 / (rose_s - last_s)), rose_s
        self._clock.sleep(_REST_S)
        yield steps

    def _step(self, sign: int) -> float:
        with self._powered():
            self._gpio.write(self._pins.step, True)
            rose_s = self._clock.monotonic()
            self._count += sign
            self._slack = min(max(self._slack - sign, 0), self._backlash)
            try:
                self._clock.sleep(_PULSE_S)
            finally:
                self._gpio.write(self._pins.step, False)
        return rose_s

    @contextmanager
    def _powered(self) -> Iterator[None]:
        """A disabled A4988 still counts pulses, so it gets none."""
        with self._lock:
            if not self._enabled:
                raise StoppedError
            yield

    def _pressed(self, pin: int | None) -> bool:
        """Read twice, since the motor's cable induces spikes."""
        if pin is None:
            return False
        with self._powered():
            return all(self._gpio.read(pin) == self._pins.pressed_level for _ in range(2))

    def _check_free(self, pin: int | None, name: str, advice: str = "") -> None:
        if self._pressed(pin):
            raise DeviceError(f"the {name} switch is pressed, so the motor is off{advice}")

    def _steps(self, length_m: float) -> int:
        return math.ceil(length_m * self.mechanics.steps_per_m - 1e-6)

    def _count_at(self, distance_m: float) -> int:
        return round((distance_m - self.mechanics.home_m) * self._away * self.mechanics.steps_per_m)
