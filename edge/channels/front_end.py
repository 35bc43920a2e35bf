"""Takes a junction's current-voltage sweep with a source meter and, if there is one, an ADC.

    HI     collector; two-terminal: collector and base
    GUARD  base, for true collector current. It follows HI, and its current is not measured
    LO     emitter
    ADC    across base and emitter, with its ground on the lower: an NPN's emitter, a PNP's base

The source meter floats, so the ADC's ground is the only tie to the Pi, and the ADC's input stays
between zero and the voltage limit for either polarity.
"""

import math
import threading
from dataclasses import dataclass, replace

import numpy as np

from edge.algorithms.bjt import Sweep
from edge.errors import InputError
from edge.sensors.scpi import ScpiIdentity
from edge.sensors.source_meter import Point, SourceMeter
from edge.sensors.voltmeter import Voltmeter

_CURRENTS_A = (1e-8, 0.02)
_VOLTAGE_LIMITS_V = (0.25, 2.0)  # well below the 5 V at which an emitter junction breaks down
_LEVELS = (8, 200)
# Far more than the two instruments' errors and the leads' drop, far less than a wrong connection.
_AGREEMENT_V = 0.02


class NoSweepError(Exception):
    """The instruments are in order, but there is no sweep. The message says why."""


@dataclass(frozen=True, slots=True)
class SweepPlan:
    """Currents in equal ratios, and the limits that protect the part. All are magnitudes."""

    min_current_a: float = 2e-7
    max_current_a: float = 1e-3
    max_voltage_v: float = 1.0
    levels: int = 16
    """Each is visited twice, for about 0.3 s."""
    pnp: bool = False

    def __post_init__(self) -> None:
        for name, (lowest, highest) in (
            ("min_current_a", _CURRENTS_A),
            ("max_current_a", _CURRENTS_A),
            ("max_voltage_v", _VOLTAGE_LIMITS_V),
            ("levels", _LEVELS),
        ):
            if not lowest <= (value := getattr(self, name)) <= highest:
                raise InputError(f"{name} is from {lowest:g} to {highest:g}, not {value:g}")
        if self.max_current_a < 30 * self.min_current_a:
            raise InputError("max_current_a must be at least 30 times min_current_a")


class FrontEnd:
    """The output is on only inside `sweep`."""

    def __init__(
        self,
        meter: SourceMeter,
        voltmeter: Voltmeter | None,
        plan: SweepPlan,
        stop: threading.Event,
    ) -> None:
        self._meter = meter
        self._voltmeter = voltmeter
        self._plan = plan
        self._stop = stop
        self._guarded = False

    @property
    def voltage_gain_u(self) -> float:
        return self._voltmeter.gain_u if self._voltmeter else self._meter.voltage_gain_u

    def open(self, *, guarded: bool) -> ScpiIdentity:
        """`guarded` says that the base is on the guard."""
        self._guarded = guarded
        identity = self._meter.open(guarded=guarded)
        if self._voltmeter:
            self._voltmeter.open()
        return identity

    def sweep(self) -> Sweep:
        """Up and back down, so that a drift shows and cancels. Forward bias is positive.

        Raises NoSweepError, or DeviceError if an instrument fails.
        """
        self._check_running()
        try:
            self._meter.switch_on(self._plan.max_voltage_v)
            points = self._up_and_down()
            self._meter.switch_off()
        except BaseException:
            self._meter.close()
            raise
        if all(point.in_compliance for point in points):
            raise NoSweepError(
                f"no current flows at the limit of {self._plan.max_voltage_v:g} V: "
                "the part is open, reversed, or of the other polarity"
            )
        return self._as_sweep(points)

    def close(self) -> None:
        self._meter.close()
        if self._voltmeter:
            self._voltmeter.close()

    def _up_and_down(self) -> list[Point]:
        """Turns at the voltage limit if that comes before the highest current."""
        plan = self._plan
        points: list[Point] = []
        reached_a: list[float] = []
        for level_a in np.geomspace(plan.min_current_a, plan.max_current_a, plan.levels).tolist():
            points.append(self._measure(level_a))
            if points[-1].in_compliance:
                break
            reached_a.append(level_a)
        return points + [self._measure(level_a) for level_a in reversed(reached_a)]

    def _measure(self, level_a: float) -> Point:
        self._check_running()
        sign = -1 if self._plan.pnp else 1
        raw = self._meter.measure_at(sign * level_a)
        point = replace(raw, voltage_v=sign * raw.voltage_v, current_a=sign * raw.current_a)
        if self._voltmeter is None or point.in_compliance:
            return point
        voltage_v = self._voltmeter.read_volts()
        if abs(voltage_v - point.voltage_v) > _AGREEMENT_V:
            raise NoSweepError(
                f"the ADC reads {voltage_v:.3f} V where the source meter reads "
                f"{point.voltage_v:.3f} V: check that it is across base and emitter"
            )
        return replace(point, voltage_v=voltage_v)

    def _as_sweep(self, points: list[Point]) -> Sweep:
        voltage_v = np.array([point.voltage_v for point in points])
        current_a = np.array([point.current_a for point in points])
        ranges = [point.current_range for point in points]
        gain_u = np.array([each.gain_u for each in ranges])
        offset_u_a = np.array([each.offset_u_a for each in ranges])
        # Without the guard, the ADC's input takes some of the measured current. Datasheets give
        # only a typical figure, so the correction is as uncertain as it is large.
        input_ohm = self._voltmeter.input_ohm if self._voltmeter and not self._guarded else math.inf
        taken_a = voltage_v / input_ohm
        return Sweep(
            voltage_v,
            current_a - taken_a,
            usable=np.array([not point.in_compliance for point in points]),
            current_u_a=np.linalg.norm([gain_u * current_a, offset_u_a, taken_a], axis=0),
            range_index=np.unique([each.full_scale_a for each in ranges], return_inverse=True)[1],
        )

    def _check_running(self) -> None:
        if self._stop.is_set():
            raise NoSweepError("the sweep was abandoned because the daemon is stopping")
