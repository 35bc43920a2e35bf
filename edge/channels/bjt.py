"""A transistor as a primary thermometer: one sweep gives one temperature."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import msgspec

from edge.algorithms.bjt import BjtModel, BjtResult, Setup, Sweep, measure
from edge.channels.front_end import FrontEnd, NoSweepError
from edge.channels.source import Failure, Identity, Measurement, Output
from edge.errors import InputError


class BjtSource:
    """A Source that sweeps in `finish`, which therefore blocks for about ten seconds.

    The voltmeter's gain term is the front end's, unless the setup has a model: that has absorbed
    the gain, and the setup then states how far it may have moved since.
    """

    outputs = (Output(),)

    def __init__(self, front_end: FrontEnd, setup: Setup) -> None:
        self.setup = (
            setup if setup.model else replace(setup, voltmeter_gain_u=front_end.voltage_gain_u)
        )
        """As configured, without a live calibration."""
        self.meter_serial: str | None = None
        self._front_end = front_end
        self._in_use: tuple[Setup, str | None] = (self.setup, None)
        self._last: tuple[Measurement, Sweep] | None = None

    def adopt(self, model: BjtModel, meter_serial: str | None) -> None:
        """From any thread: use a calibration that was made with this meter."""
        gain_u = self._front_end.voltage_gain_drift_u
        self._in_use = (replace(self.setup, model=model, voltmeter_gain_u=gain_u), meter_serial)

    def sweep_of(self, measurement: Measurement | None) -> Sweep | None:
        """The points as acquired, if this is still the newest measurement."""
        last = self._last
        return last[1] if last and last[0] is measurement else None

    def open(self) -> Identity:
        meter = self._front_end.open(guarded=self.setup.wiring == "collector")
        self.meter_serial = meter.serial
        notes = {"firmware": meter.firmware, "wiring": self.setup.wiring}
        return Identity(f"BJT on {meter.maker} {meter.model}", meter.serial, notes)

    def start(self) -> float:
        return 0.0

    def finish(self) -> Sequence[Measurement | Failure]:
        setup, calibrated_with = self._in_use
        swapped = calibrated_with not in (None, self.meter_serial)
        try:
            sweep = self._front_end.sweep()
            measurement = as_measurement(measure(sweep, self.setup if swapped else setup))
        except (NoSweepError, InputError) as refusal:
            return [Failure(str(refusal))]
        if swapped and not measurement.suspect:
            reason = f"the calibration is not applied: it was made with meter {calibrated_with}"
            measurement = msgspec.structs.replace(measurement, suspect=reason)
        self._last = (measurement, sweep)
        return [measurement]

    def close(self) -> None:
        self._front_end.close()


def as_measurement(found: BjtResult) -> Measurement:
    result = found.result.in_celsius()
    return Measurement(
        result.value,
        result.budget,
        suspect="; ".join(result.warnings) or None,
        details=_details(found),
        view=_view(found),
    )


def _details(found: BjtResult) -> dict[str, Any]:
    return {
        "method": found.method,
        "ideality": float(found.ideality),
        "saturation_current_a": found.saturation_current_a,
        "series_resistance_ohm": found.series_resistance_ohm,
        "window_a": list(found.window_a),
        "reduced_chi_square": found.reduced_chi_square,
        "residual_rms_v": found.residual_rms_v,
        "sweep_drift_k": found.drift_k,
    }


def _view(found: BjtResult) -> dict[str, Any]:
    """One entry for each point, by rising current. Only the fitted points have a residual."""
    residuals_v = iter(found.residuals_v.tolist())
    return {
        "kind": "sweep",
        "voltage_v": found.voltage_v.tolist(),
        "current_a": found.current_a.tolist(),
        "window": found.window.tolist(),
        "residual_v": [next(residuals_v) if fitted else None for fitted in found.fit_window],
    }
