"""A transistor's ideality, and its slope in temperature, from sweeps at known temperatures."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from edge.algorithms.bjt.model import BjtModel
from edge.algorithms.bjt.setup import Setup
from edge.algorithms.bjt.sweep import Sweep
from edge.algorithms.bjt.thermometer import measure
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.errors import InputError

# What is assumed of n(T) where the points say nothing. The reverse Early effect alone gives a
# slope of k/(q VAR), 1e-5 per kelvin at 9 V; base current changes far faster.
_SLOPE_U_PER_K = {"collector": 1e-5, "two-terminal": 1e-4}
_CURVATURE_U_PER_K2 = {"collector": 2e-8, "two-terminal": 5e-7}
_MAX_IDEALITY_ERROR = 0.1
_SLOPE_SPAN_K = 5.0
# The model takes these up, or they belong to a later measurement.
_NOT_OF_THE_POINT = {"ideality", "voltmeter_gain"}


def calibrate(points: Sequence[tuple[Sweep, float, float]], setup: Setup) -> BjtModel:
    """Each point is a sweep, its known temperature in kelvin, and that one's standard u.

    One thermometer usually gives all the known temperatures, so repeating a point does not
    average its uncertainty away.
    """
    if not points:
        raise InputError("a calibration needs at least one sweep at a known temperature")
    known_k = np.array([kelvin for _, kelvin, _ in points], dtype=float)
    found = np.array([_ideality(*point, setup) for point in points])
    ideality, sweep_u, known_u, saturation_a = found.T
    reference_k = float(known_k.mean())
    design = np.column_stack([np.ones(len(points)), known_k - reference_k])
    weighted = design / np.hypot(sweep_u, known_u)[:, None] ** 2
    has_slope = np.ptp(known_k) >= _SLOPE_SPAN_K
    fitted = slice(2 if has_slope else 1)
    gains = np.zeros((2, len(points)))
    gains[fitted] = np.linalg.solve((design.T @ weighted)[fitted, fitted], weighted.T[fitted])
    line = gains @ ideality

    alike = np.exp(-(((known_k[:, None] - known_k) / _SLOPE_SPAN_K) ** 2))
    covariance = gains @ (np.diag(sweep_u**2) + alike * np.outer(known_u, known_u)) @ gains.T
    residuals = ideality - design @ line
    if spare := len(points) - fitted.stop:
        # Points that miss the line by more than they should show an error that does not average.
        excess = residuals @ residuals / spare - np.mean(sweep_u**2 + known_u**2)
        covariance[0, 0] += max(excess, 0)
        covariance[1, 1] += max(excess, 0) / np.var(known_k) if has_slope else 0
    return BjtModel(
        ideality=float(line[0]),
        ideality_u=math.sqrt(covariance[0, 0]),
        slope_per_k=float(line[1]),
        slope_u_per_k=math.sqrt(covariance[1, 1]) if has_slope else _SLOPE_U_PER_K[setup.wiring],
        covariance_per_k=float(covariance[0, 1]),
        curvature_u_per_k2=_CURVATURE_U_PER_K2[setup.wiring],
        reference_k=reference_k,
        low_k=float(known_k.min()),
        high_k=float(known_k.max()),
        method=setup.method,
        wiring=setup.wiring,
        reverse_early_v=setup.reverse_early_v,
        saturation_k_a=tuple(zip(known_k.tolist(), saturation_a.tolist(), strict=True)),
    )


def _ideality(
    sweep: Sweep, known_k: float, known_u_k: float, setup: Setup
) -> tuple[float, float, float, float]:
    """One point's ideality, its u from the sweep and from the known temperature, and its Is."""
    if not (0 < known_k < math.inf and 0 <= known_u_k < math.inf):
        raise InputError(
            f"a known temperature is above 0 K and its u is not negative: {known_k} ± {known_u_k}"
        )
    place = f"the sweep at {known_k - ZERO_CELSIUS_K:g} °C"
    # A stand-in model, so that the budget is that of a calibrated transistor.
    nominal = BjtModel(
        setup.ideality, 0, 0, 0, 0, 0, known_k, known_k, known_k,
        setup.method, setup.wiring, setup.reverse_early_v,
    )  # fmt: skip
    try:
        measured = measure(sweep, replace(setup, model=nominal, extra_terms=()))
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
    if measured.suspect:
        raise InputError(f"{place} is not fit for a calibration: {measured.suspect}")
    result = measured.result
    if abs(result.value / known_k - 1) > _MAX_IDEALITY_ERROR:
        raise InputError(
            f"{place} reads {result.value - ZERO_CELSIUS_K:.1f} °C: check its temperature, "
            "or state the part's rough ideality"
        )
    u_k = math.hypot(*(t.contribution for t in result.budget if t.name not in _NOT_OF_THE_POINT))
    ideality = setup.ideality * result.value / known_k
    sweep_u, known_u = setup.ideality * u_k / known_k, ideality * known_u_k / known_k
    return ideality, sweep_u, known_u, measured.saturation_current_a
