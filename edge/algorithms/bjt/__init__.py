"""A bipolar transistor as a primary thermometer: Ic = Is (exp(qV/nkT) - 1)."""

from edge.algorithms.bjt.calibration import calibrate
from edge.algorithms.bjt.model import BjtModel
from edge.algorithms.bjt.result import BjtResult
from edge.algorithms.bjt.setup import METHODS, WIRINGS, Method, Setup, Wiring
from edge.algorithms.bjt.sweep import Sweep
from edge.algorithms.bjt.thermometer import measure

__all__ = [
    "METHODS",
    "WIRINGS",
    "BjtModel",
    "BjtResult",
    "Method",
    "Setup",
    "Sweep",
    "Wiring",
    "calibrate",
    "measure",
]
