"""Calibration runs whose results can be worked out by hand."""

import math
from datetime import UTC, datetime, timedelta

from edge.files.calibration_run import Readings, Run, StoredTerm, Window
from edge.files.sensor import Sensor

# The INRIM guide's table: nominal, reference and indication in °C.
GUIDE = ((5, 4.58, 4.66), (35, 34.56, 34.61), (80, 79.62, 79.64))
SYSTEM = [
    StoredTerm("prt_calibration", 0.010),
    StoredTerm("prt_drift", 0.050 / math.sqrt(12)),
    StoredTerm("prt_fitting", 0.025),
    StoredTerm("daq_accuracy", 0.005),
    StoredTerm("daq_stability", 0.010 / math.sqrt(12)),
    StoredTerm("daq_resolution", 0.001 / math.sqrt(12)),
]
START = datetime(2026, 3, 1, 22, tzinfo=UTC)


def guide_run(names=("uut",), points=GUIDE, **changes):
    """The guide's budget, U = 0.0645 K, at one point an hour."""
    windows, overview, before = [], Readings([], []), 22.0
    for hour, (nominal, reference, indication) in enumerate(points, 1):
        start_s, end_s = 3600.0 * hour - 600, 3600.0 * hour
        readings = {name: _readings(start_s, indication, 0.008) for name in names}
        readings["ref"] = _readings(start_s, reference, 0.003)
        readings["edge"] = _readings(start_s, reference + 0.002, 0.003)
        start, end = (f"{START + timedelta(seconds=s):%FT%TZ}" for s in (start_s, end_s))
        windows.append(Window(start_s, end_s, start, end, readings, SYSTEM, 0.0, float(nominal)))
        for second in range(0, 3600, 60):
            overview.time_s.append(end_s - 3600 + second)
            overview.celsius.append(reference + (before - reference) * math.exp(-second / 300))
        before = reference
    fields = {
        "id": "R1",
        "origin": "bench",
        "simulated": False,
        "started": f"{START:%FT%TZ}",
        "reference": Sensor("ref", "Pt100", "PRT-17"),
        "uuts": [Sensor(name, "TMP117", "chip-1", "i2c-1 0x48") for name in names],
        "homogeneity": [Sensor("edge", "Pt100")],
        "windows": windows,
        "overview": overview,
    }
    return Run(**fields | changes)


def _readings(start_s, mean, deviation):
    """21 readings with exactly this mean and standard deviation."""
    celsius = [mean, *[mean + deviation, mean - deviation] * 10]
    return Readings([start_s + 30 * i for i in range(21)], celsius, 0.001)
