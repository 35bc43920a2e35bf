"""A bench of calibrated sensors in a group, for the drift watch."""

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.correction import Curve
from edge.store.calibrations import Calibration
from tests.support.waiting import wait_for

REFERENCE_U, POINTS_U = 0.03, 0.008


def calibrate(daemon, bench, names, rng, valid_days=365.0):
    """Accept a calibration whose errors are drawn as its own budget says."""
    reference_error = rng.gauss(0, REFERENCE_U)
    for name in names:
        sensor = wait_for(lambda name=name: (seen := daemon.station.newest(name)) and seen.sensor)
        correction = reference_error + rng.gauss(0, POINTS_U) - bench.parts[name].error_k(25)
        variance, centre_k = REFERENCE_U**2 + POINTS_U**2, 25 + ZERO_CELSIUS_K
        now_s = daemon.clock.wall()
        daemon.pipeline.calibrations.add(
            Calibration(
                run="run1",
                sensor=sensor,
                portable=False,
                simulated=True,
                made_s=now_s,
                expires_s=now_s + valid_days * 86_400,
                drift_k_per_year=0.05,
                curve=Curve(centre_k, (correction,), ((variance,),), 0, centre_k - 5, centre_k + 5),
                reference="absent",
                shared_u_k=REFERENCE_U,
            )
        )
    daemon.writer.call(daemon.pipeline.recalibrate)
    wait_for(lambda: all(daemon.station.newest(name).calibration for name in names))
