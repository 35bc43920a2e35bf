"""The two ways to take a junction through a sweep: by forcing its current, or its voltage."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from edge.errors import InputError
from edge.sensors.scpi import ScpiIdentity
from edge.sensors.source_meter import Point, SourceMeter, VoltageSource

_CURRENTS_A = (1e-8, 0.02)
_CURRENT_LIMITS_A = (25e-6, 0.025)
_VOLTAGE_LIMITS_V = (0.25, 2.0)  # well below the 5 V at which an emitter junction breaks down
_LEVELS = (8, 200)
MIN_SPAN = 30

# One step multiplies a junction's current by 7 at room temperature, and by 15 at -55 °C.
_SEARCH_STEP_V, _SEARCH_GROWTH = 0.05, 15
_LOWEST_V = 0.02
_LEAST_RISE = 2


class NoSweepError(Exception):
    """The instruments are in order, but there is no sweep. The message says why."""


@dataclass(frozen=True, slots=True)
class SweepPlan:
    """Currents in equal ratios, and the limits that protect the part. All are magnitudes."""

    min_current_a: float = 2e-7
    max_current_a: float = 1e-3
    max_voltage_v: float = 1.0
    current_limit_a: float = 2.5e-3
    levels: int = 16
    """Each is visited twice, for about 0.3 s."""
    pnp: bool = False

    def __post_init__(self) -> None:
        for name, (lowest, highest) in (
            ("min_current_a", _CURRENTS_A),
            ("max_current_a", (_CURRENTS_A[0], min(_CURRENTS_A[1], self.current_limit_a))),
            ("max_voltage_v", _VOLTAGE_LIMITS_V),
            ("current_limit_a", _CURRENT_LIMITS_A),
            ("levels", _LEVELS),
        ):
            if not lowest <= (value := getattr(self, name)) <= highest:
                raise InputError(f"{name} is from {lowest:g} to {highest:g}, not {value:g}")
        if self.max_current_a < MIN_SPAN * self.min_current_a:
            raise InputError(f"max_current_a must be at least {MIN_SPAN} times min_current_a")


class Drive(Protocol):
    """An instrument and its way through a sweep. All methods but `close` raise DeviceError."""

    @property
    def voltage_gain_u(self) -> float | None:
        """That of the instrument's own voltmeter, if it has one."""

    def open(self, *, guarded: bool) -> ScpiIdentity: ...

    def points(self, plan: SweepPlan, check_running: Callable[[], None]) -> Iterator[Point]:
        """Switch on, go up and down, and switch off. Forward bias is positive.

        Each point's bias holds until the next is asked for.
        """

    def close(self) -> None:
        """Turns the output off."""


class ForcedCurrent:
    """The collector is on HI and the emitter on LO."""

    def __init__(self, meter: SourceMeter) -> None:
        self._meter = meter
        self.voltage_gain_u = meter.voltage_gain_u

    def open(self, *, guarded: bool) -> ScpiIdentity:
        return self._meter.open(guarded=guarded)

    def points(self, plan: SweepPlan, check_running: Callable[[], None]) -> Iterator[Point]:
        sign = -1 if plan.pnp else 1

        def measure(level_a: float) -> Point:
            check_running()
            point = _signed(self._meter.measure_at(sign * level_a), sign)
            if point.in_compliance and level_a == levels_a[0]:
                raise _not_conducting(plan)
            return point

        levels_a = np.geomspace(plan.min_current_a, plan.max_current_a, plan.levels).tolist()
        self._meter.switch_on(plan.max_voltage_v)
        yield from _up_and_down(levels_a, measure)
        self._meter.switch_off()

    def close(self) -> None:
        self._meter.close()


class ForcedVoltage:
    """The emitter is on the source and the collector on the ammeter.

    A coarse search finds the voltages that give the plan's currents at today's temperature.
    """

    voltage_gain_u = None

    def __init__(self, source: VoltageSource) -> None:
        self._source = source

    def open(self, *, guarded: bool) -> ScpiIdentity:
        """The base needs no guard: it is on LO, where the ammeter holds the collector."""
        return self._source.open()

    def points(self, plan: SweepPlan, check_running: Callable[[], None]) -> Iterator[Point]:
        sign = 1 if plan.pnp else -1

        def measure(level_v: float, expected_a: float) -> Point:
            check_running()
            return _signed(self._source.measure_at(sign * level_v, expected_a), sign)

        self._source.switch_on(plan.current_limit_a)
        known, slope_v = _search(plan, measure)
        low_v, high_v = (
            known.voltage_v + slope_v * math.log(current_a / known.current_a)
            for current_a in (plan.min_current_a, plan.max_current_a)
        )
        levels_v = np.linspace(max(low_v, _LOWEST_V), min(high_v, plan.max_voltage_v), plan.levels)
        yield from _up_and_down(
            np.clip(levels_v, _LOWEST_V, plan.max_voltage_v).tolist(),
            lambda v: measure(v, known.current_a * math.exp((v - known.voltage_v) / slope_v)),
        )
        self._source.switch_off()

    def close(self) -> None:
        self._source.close()


def _search(plan: SweepPlan, measure: Callable[[float, float], Point]) -> tuple[Point, float]:
    """A point near the top of the sweep, and the volts in which the current grows by e there."""
    found: list[Point] = []
    steps = math.ceil(plan.max_voltage_v / _SEARCH_STEP_V)
    for level_v in np.linspace(0, plan.max_voltage_v, steps + 1)[1:].tolist():
        point = measure(level_v, _SEARCH_GROWTH * found[-1].current_a if found else 0.0)
        if point.in_compliance:
            break
        found.append(point)
        if len(found) > 1 and point.current_a * _SEARCH_GROWTH > plan.max_current_a:
            break
    if len(found) < 2:
        raise NoSweepError(
            f"the current limit is reached at {level_v:.2f} V: the part is a short circuit"
        )
    below, top = found[-2:]
    # Leakage, or an ADC's input, passes a little at the limit even when the part does not.
    if top.current_a < _LEAST_RISE * plan.min_current_a or not 0 < below.current_a < top.current_a:
        raise _not_conducting(plan)
    return top, (top.voltage_v - below.voltage_v) / math.log(top.current_a / below.current_a)


def _up_and_down(levels: Sequence[float], measure: Callable[[float], Point]) -> Iterator[Point]:
    """Turns at the instrument's limit if that comes before the last level."""
    reached = []
    for level in levels:
        yield (point := measure(level))
        if point.in_compliance:
            break
        reached.append(level)
    yield from map(measure, reversed(reached))


def _signed(point: Point, sign: int) -> Point:
    return replace(point, voltage_v=sign * point.voltage_v, current_a=sign * point.current_a)


def _not_conducting(plan: SweepPlan) -> NoSweepError:
    return NoSweepError(
        f"no current flows at the limit of {plan.max_voltage_v:g} V: "
        "the part is open, reversed, or of the other polarity"
    )
