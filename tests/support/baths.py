"""Seeded synthetic baths and sensors for the tests of equilibrium. Times are in seconds."""

import numpy as np
from scipy.signal import lfilter

from edge.algorithms.holds import Trace

# interval in s, noise and resolution in K
SENSORS = {
    "tmp117": (1, 0.008, 1 / 128),
    "mcp9808_one_code": (1, 0.002, 0.0625),
    "mcp9808_flicker": (2, 0.02, 0.0625),
    "stts22h": (1, 0.02, 0.01),
    "sht4x": (2, 0.04, 0.0027),
    "bjt_quiet": (10, 0.03, 0.0),
    "bjt_noisy": (30, 0.1, 0.0),
    "prt": (30, 0.002, 0.001),
}


def seconds(minutes):
    return np.arange(60.0 * minutes)


def lagged(kelvin, tau_s):
    keep = np.exp(-1 / tau_s)
    return kelvin[0] + lfilter([1 - keep], [1, -keep], kelvin - kelvin[0])


def wander(rng, n, rms_k=0.003, tau_s=60):
    keep = np.exp(-1 / tau_s)
    return lfilter([rms_k * np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=n))


def staircase(levels_k, minutes, tau_s=180, period_s=np.inf, start_k=295.0):
    """A bath that settles on each level in turn, ringing if a period is given."""
    t = seconds(minutes)
    rest = np.exp(-t / tau_s) * np.cos(2 * np.pi * t / period_s)
    befores = [start_k, *levels_k[:-1]]
    return np.concatenate([b + (a - b) * rest for a, b in zip(befores, levels_k, strict=True)])


def read(rng, bath_k, sensor, name=None):
    """What a sensor reads of a bath that is given once a second."""
    interval_s, noise_k, resolution_k = SENSORS.get(sensor, sensor)
    at = np.arange(rng.integers(interval_s), len(bath_k), interval_s)
    kelvin = bath_k[at] + rng.normal(0, noise_k, len(at))
    if resolution_k:
        kelvin = np.round(kelvin / resolution_k) * resolution_k
    return Trace(name or str(sensor), at.astype(float), kelvin, resolution_k)
