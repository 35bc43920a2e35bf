"""A calibrated diode, driven by a source meter or read by an ADC at a fixed bias."""

import math
from collections.abc import Sequence

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.diode import DiodeModel, Estimate, estimate
from edge.algorithms.uncertainty import Term, combined_uncertainty
from edge.channels.source import Failure, Identity, Measurement, Output
from edge.errors import InputError
from edge.sensors.source_meter import Point, SourceMeter
from edge.sensors.voltmeter import Voltmeter

_SHORTED_BELOW = 0.2  # of the lowest calibrated voltage
_OPEN_ABOVE = 1.5  # of the highest


class DrivenDiode:
    """The output is on only inside `finish`."""

    outputs = (Output(),)

    def __init__(
        self,
        meter: SourceMeter,
        model: DiodeModel,
        currents_a: Sequence[float],
        max_voltage_v: float,
        voltage_offset_u_v: float,
    ) -> None:
        self._meter = meter
        self._model = model
        # There and back, so that a steady drift cancels in the slope.
        self._order_a = (*currents_a, *currents_a[-2::-1])
        self._max_voltage_v = max_voltage_v
        self._offset_u_v = voltage_offset_u_v

    def open(self) -> Identity:
        meter = self._meter.open(guarded=False)
        notes = {"firmware": meter.firmware, "method": self._model.method}
        return Identity(f"diode on {meter.maker} {meter.model}", meter.serial, notes)

    def start(self) -> float:
        return 0.0

    def finish(self) -> tuple[Measurement | Failure]:
        try:
            self._meter.switch_on(self._max_voltage_v)
            points = [self._meter.measure_at(each) for each in self._order_a]
            self._meter.switch_off()
        except BaseException:
            self._meter.close()
            raise
        return (self._interpret(points),)

    def close(self) -> None:
        self._meter.close()

    def _interpret(self, points: list[Point]) -> Measurement | Failure:
        if any(point.in_compliance for point in points):
            return Failure(
                f"the limit of {self._max_voltage_v:g} V was reached: the diode is open or "
                "reversed, or limits.voltage is too low"
            )
        pairs = [(points[n], points[-1 - n]) for n in range((len(points) + 1) // 2)]
        current_a = [(up.current_a + down.current_a) / 2 for up, down in pairs]
        voltage_v = [(up.voltage_v + down.voltage_v) / 2 for up, down in pairs]
        found = _estimate(self._model, current_a, voltage_v)
        if isinstance(found, Failure):
            return found
        ammeter_k = [
            per_ampere * math.hypot(up.current_range.gain_u * amperes, up.current_range.offset_u_a)
            for (up, _), amperes, per_ampere in zip(pairs, current_a, found.per_ampere, strict=True)
        ]
        per_gain = sum(each * volts for each, volts in zip(found.per_volt, voltage_v, strict=True))
        terms = (
            Term("voltmeter_gain", self._meter.voltage_gain_u, per_gain),
            Term("voltmeter_offset", self._offset_u_v, sum(found.per_volt)),
            Term("current", math.hypot(*ammeter_k)),
        )
        return _measurement(found, terms, current_a, voltage_v)


class BiasedDiode:
    """The bias comes from outside, and is taken as stated."""

    outputs = (Output(),)

    def __init__(
        self, voltmeter: Voltmeter, model: DiodeModel, current_a: float, current_u_a: float
    ) -> None:
        if model.currents_a:
            raise InputError(
                f"a {model.method} model needs several currents, and so a source meter; "
                "for an ADC, fit log-polynomial"
            )
        self._voltmeter = voltmeter
        self._model = model
        self._current_a = current_a
        self._current_u_a = current_u_a

    def open(self) -> Identity:
        self._voltmeter.open()
        return Identity("diode on an ADC", notes={"method": self._model.method})

    def start(self) -> float:
        return 0.0

    def finish(self) -> tuple[Measurement | Failure]:
        meter = self._voltmeter
        voltage_v = meter.read_volts()
        # The input's resistance is only typical, so the correction is as uncertain as it is large.
        taken_a = abs(voltage_v) / meter.input_ohm
        current_a = self._current_a - taken_a
        found = _estimate(self._model, [current_a], [voltage_v])
        if isinstance(found, Failure):
            return (found,)
        per_volt, per_ampere = found.per_volt[0], found.per_ampere[0]
        terms = (
            Term("voltmeter_gain", meter.gain_u, per_volt * voltage_v),
            Term("voltmeter_offset", meter.offset_u_v, per_volt),
            Term.resolution("resolution", meter.step_v, per_volt),
            Term("current", self._current_u_a, per_ampere),
            Term("voltmeter_loading", taken_a, per_ampere),
        )
        return (_measurement(found, terms, [current_a], [voltage_v]),)

    def close(self) -> None:
        self._voltmeter.close()


def _estimate(
    model: DiodeModel, current_a: list[float], voltage_v: list[float]
) -> Estimate | Failure:
    low_v, high_v = model.valid.voltage_v
    if min(voltage_v) < _SHORTED_BELOW * low_v:
        return Failure(f"the diode is shorted or has no bias: it reads {min(voltage_v):.3f} V")
    if max(voltage_v) > _OPEN_ABOVE * high_v:
        return Failure(f"the diode is open or reversed: it reads {max(voltage_v):.3f} V")
    try:
        return estimate(model, current_a, voltage_v)
    except InputError as error:
        return Failure(str(error))


def _measurement(
    found: Estimate, terms: Sequence[Term], current_a: list[float], voltage_v: list[float]
) -> Measurement:
    u_k, dof = combined_uncertainty(found.terms)
    return Measurement(
        found.kelvin - ZERO_CELSIUS_K,
        (Term("accuracy", u_k, dof=dof), *terms),
        suspect="; ".join(found.warnings) or None,
        details={"current_a": current_a, "voltage_v": voltage_v},
    )
