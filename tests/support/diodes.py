"""Shockley's diode with SPICE's temperature law, which no fitted model contains."""

from functools import cache

import numpy as np

from edge.algorithms.diode import Options, calibrate

KELVIN = np.arange(250.0, 371.0, 15.0)
CURRENTS_A = np.geomspace(1e-5, 1e-3, 9)


def volts(kelvin, current_a, ohms=0.7, saturation_a=2e-9):
    thermal_v = 1.8 * 8.617333e-5 * kelvin
    ratio = kelvin / 300.15
    saturation_a = saturation_a * ratio ** (3 / 1.8) * np.exp((ratio - 1) * 1.11 / thermal_v)
    return thermal_v * np.log1p(current_a / saturation_a) + ohms * current_a


def family(kelvin=KELVIN, currents_a=CURRENTS_A, **part):
    kelvin, current_a = (each.ravel() for each in np.meshgrid(kelvin, currents_a))
    return kelvin, current_a, volts(kelvin, current_a, **part)


def model_of(points, method="log-polynomial", **options):
    return calibrate(*points, Options(method, **options)).model


@cache
def usual_model(method="log-polynomial"):
    return model_of(family(), method)
