"""A transistor as a primary thermometer: one sweep gives one temperature."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from edge.algorithms.bjt import BjtResult, Setup, measure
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
        self._front_end = front_end
        self._setup = (
            setup if setup.model else replace(setup, voltmeter_gain_u=front_end.voltage_gain_u)
        )

    def open(self) -> Identity:
        meter = self._front_end.open(guarded=self._setup.wiring == "collector")
        notes = {"firmware": meter.firmware, "wiring": self._setup.wiring}
        return Identity(f"BJT on {meter.maker} {meter.model}", meter.serial, notes)

    def start(self) -> float:
        return 0.0

    def finish(self) -> Sequence[Measurement | Failure]:
        try:
            return [as_measurement(measure(self._front_end.sweep(), self._setup))]
        except (NoSweepError, InputError) as refusal:
            return [Failure(str(refusal))]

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
