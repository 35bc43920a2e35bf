"""A diode as a calibrated thermometer."""

from edge.algorithms.diode.calibration import Calibration, Options, calibrate
from edge.algorithms.diode.model import METHODS, DiodeModel
from edge.algorithms.diode.thermometer import Estimate, estimate

__all__ = ["METHODS", "Calibration", "DiodeModel", "Estimate", "Options", "calibrate", "estimate"]
