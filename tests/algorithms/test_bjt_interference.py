"""Faults of a bench, added to a sweep that ngspice made at 25 °C with n = 1.002."""

import numpy as np
import pytest

from edge.algorithms.bjt import Setup, Sweep, measure
from tests.support.daemon import EXAMPLES

VOLTS, AMPERES = np.loadtxt(EXAMPLES / "sweeps" / "npn_25C.csv", delimiter=",", skiprows=1).T
KNOWN = Setup(ideality=1.002, ideality_u=0)


@pytest.mark.parametrize("stray_a", [1e-9, -1e-9, VOLTS / 1e8], ids=["offset", "negative", "leak"])
def test_a_stray_current_is_fitted(stray_a):
    result = measure(Sweep(VOLTS, AMPERES + stray_a), KNOWN).result
    assert abs(result.value - 298.15) <= result.u_exp <= 0.08


def test_a_spike_costs_one_point_and_not_half_of_the_window():
    spike = np.argmin(np.abs(AMPERES - 3e-6))
    amperes = AMPERES * np.where(np.arange(len(VOLTS)) == spike, 1.1, 1)
    measured = measure(Sweep(VOLTS, amperes), KNOWN)
    assert amperes[spike] not in measured.current_a[measured.window]
    assert measured.window_a[0] < 1e-7 < 1e-4 < measured.window_a[1]
    assert measured.result.value == pytest.approx(298.15, abs=0.02)
