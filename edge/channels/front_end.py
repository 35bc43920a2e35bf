"""Takes a junction's current-voltage sweep with an instrument and, if there is one, an ADC.

The ADC is across base and emitter, with its ground on the lower: an NPN's emitter, a PNP's base.
The instrument floats, so that ground is the only tie to the Pi, and the ADC's input stays between
zero and the voltage limit for either polarity. docs/hardware.md has the diagrams.
"""

import math
import threading
from dataclasses import replace

import numpy as np

from edge.algorithms.bjt import Sweep
from edge.channels.drives import MIN_SPAN, Drive, NoSweepError, SweepPlan
from edge.errors import InputError
from edge.sensors.scpi import ScpiIdentity
from edge.sensors.source_meter import Point
from edge.sensors.voltmeter import Voltmeter

__all__ = ["FrontEnd", "NoSweepError", "SweepPlan"]

# Far more than the two instruments' errors and the leads' drop, far less than a wrong connection.
_AGREEMENT_V = 0.02
_TYPICAL_JUNCTION_V = 0.5
_MOST_TAKEN = 0.02  # of the lowest current, by the ADC's input


class FrontEnd:
    """The output is on only inside `sweep`."""

    def __init__(
        self, drive: Drive, voltmeter: Voltmeter | None, plan: SweepPlan, stop: threading.Event
    ) -> None:
        self._drive = drive
        self._voltmeter = voltmeter
        self._plan = plan
        self._stop = stop
        self._shunt_ohm = math.inf
        if voltmeter:
            self.voltage_gain_u = voltmeter.gain_u
            self.voltage_gain_drift_u = voltmeter.gain_drift_u
        elif drive.voltage_gain_u is not None:
            # A year's specification does not say which part of it is drift.
            self.voltage_gain_u = self.voltage_gain_drift_u = drive.voltage_gain_u
        else:
            raise InputError("this instrument has no voltmeter: give the channel an adc")

    def open(self, *, guarded: bool) -> ScpiIdentity:
        """`guarded` says that the base's current, and so the ADC's, passes the ammeter by."""
        identity = self._drive.open(guarded=guarded)
        if self._voltmeter:
            self._voltmeter.open()
            self._shunt_ohm = math.inf if guarded else self._voltmeter.input_ohm
        return identity

    def sweep(self) -> Sweep:
        """Up and back down, so that a drift shows and cancels. Forward bias is positive.

        Raises NoSweepError, or DeviceError if an instrument fails.
        """
        self._check_running()
        try:
            points = self._drive.points(self._plan_above_loading(), self._check_running)
            return self._as_sweep([self._with_adc(point) for point in points])
        except BaseException:
            self._drive.close()
            raise

    def close(self) -> None:
        self._drive.close()
        if self._voltmeter:
            self._voltmeter.close()

    def _plan_above_loading(self) -> SweepPlan:
        """Leaves out currents so low that the ADC's input would take much of them."""
        plan = self._plan
        clear_a = _TYPICAL_JUNCTION_V / self._shunt_ohm / _MOST_TAKEN
        lowest_a = min(clear_a, plan.max_current_a / (MIN_SPAN + 1))
        return replace(plan, min_current_a=max(plan.min_current_a, lowest_a))

    def _with_adc(self, point: Point) -> Point:
        if self._voltmeter is None or point.in_compliance:
            return point
        voltage_v = self._voltmeter.read_volts()
        if abs(voltage_v - point.voltage_v) > _AGREEMENT_V:
            raise NoSweepError(
                f"the ADC reads {voltage_v:.3f} V where the instrument has "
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
        taken_a = voltage_v / self._shunt_ohm
        return Sweep(
            voltage_v,
            current_a - taken_a,
            usable=np.array([not point.in_compliance for point in points]),
            current_u_a=gain_u * np.abs(current_a),
            offset_u_a=np.hypot(offset_u_a, taken_a),
            range_index=np.unique([each.full_scale_a for each in ranges], return_inverse=True)[1],
        )

    def _check_running(self) -> None:
        if self._stop.is_set():
            raise NoSweepError("the sweep was abandoned because the daemon is stopping")
