"""Calibration by comparison in a bath: the commands, and resuming a run after a restart."""

from edge.procedures.comparison.acceptance import accept_calibration, forget_calibration
from edge.procedures.comparison.request import cancel_calibration, resume, start_calibration

__all__ = [
    "accept_calibration",
    "cancel_calibration",
    "forget_calibration",
    "resume",
    "start_calibration",
]
