"""The file that `diode fit` writes."""

from edge.algorithms.diode import DiodeModel
from edge.files.documents import Format

DIODE_MODEL = Format("kelvind-diode-model", 1, DiodeModel)
