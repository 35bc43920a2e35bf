"""The file that `bjt-calibrate` writes."""

from edge.algorithms.bjt import BjtModel
from edge.files.documents import Format

BJT_MODEL = Format("kelvind-bjt-model", 1, BjtModel)
