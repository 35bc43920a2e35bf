"""Budget files: a model, its inputs and their correlations, in TOML."""

from pathlib import Path

import msgspec

from edge.algorithms.correlations import Correlation
from edge.algorithms.expression import parse, sum_of
from edge.algorithms.inputs import Input
from edge.algorithms.propagation import Budget
from edge.errors import InputError
from edge.files.text import read_toml
from edge.strict import convert

FORMAT_VERSION = 1


class _BudgetFile(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    inputs: dict[str, Input]
    model: str | None = None
    correlations: tuple[Correlation, ...] = ()
    unit: str | None = None
    title: str = ""
    version: int = FORMAT_VERSION


def read_budget(path: Path) -> Budget:
    """The checked budget in a file.

    With no `unit`, a plain list of terms is in kelvin, like the terms of a channel. A `model`
    could give any quantity, so its result has no unit ("") unless the file states one.
    """
    data = read_toml(path)
    # First, because a later format may well have keys that are unknown here.
    version = convert(data.get("version", FORMAT_VERSION), int, str(path), "version")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: the format version is {version!r}; this kelvind reads {FORMAT_VERSION}"
        )
    file = convert(data, _BudgetFile, str(path))
    try:
        model, unit = (sum_of(file.inputs), "K") if file.model is None else (parse(file.model), "")
        unit = unit if file.unit is None else file.unit
        return Budget(model, file.inputs, file.correlations, unit, file.title)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
