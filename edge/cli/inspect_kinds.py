"""The files that are no table, each checked by its own reader."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from edge.config.load import load, load_access
from edge.errors import InputError
from edge.files.bjt_model import BJT_MODEL
from edge.files.budget import read_budget
from edge.files.calibration_run import RUN
from edge.files.diode_model import DIODE_MODEL
from edge.files.documents import Format
from edge.files.flir import read_flir
from edge.files.focus import CHARACTERISATION
from edge.files.inspection import Inspection
from edge.files.package import read_package
from edge.files.package_model import PACKAGE_MODEL
from edge.files.particulars import Particulars
from edge.files.text import is_json, read_text, read_toml
from edge.strict import convert

_THERMOGRAMS = (b"\xff\xd8", b"FFF\0")
_LARGEST_TOML_BYTES = 1_000_000  # without its suffix
_FORMATS: tuple[tuple[Format[Any], str, str], ...] = (
    (BJT_MODEL, "model", "of a transistor, from kelvind bjt-calibrate"),
    (DIODE_MODEL, "model", "of a diode, from kelvind diode fit"),
    (PACKAGE_MODEL, "model", "of a package, from kelvind package-model"),
    (CHARACTERISATION, "focus", "a lens's focus characterisation"),
    (RUN, "run", "a calibration run, for kelvind certificate"),
)


def inspect_other(path: Path) -> Inspection | None:
    """None for what may be a table."""
    if not path.is_file():  # a pipe can be read only once
        return None
    with path.open("rb") as file:
        start = file.read(200)
    if start.startswith(_THERMOGRAMS):
        image = read_flir(path)
        height, width = image.counts.shape
        summary = f"{width} × {height} pixels from a {image.model or 'FLIR camera'}"
        return Inspection("thermogram", summary, warnings=image.warnings)
    if is_json(start):
        return _stored(path)
    if path.suffix.lower() == ".toml":
        return _toml(path, read_toml(path))
    if path.stat().st_size < _LARGEST_TOML_BYTES:
        with suppress(InputError):
            return _toml(path, read_toml(path))
    return None


def _stored(path: Path) -> Inspection | None:
    try:
        name = json.loads(read_text(path)).get("format")
    except (json.JSONDecodeError, RecursionError) as error:
        if str(error).startswith("Extra data"):  # an object a line: a log
            return None
        raise InputError(f"{path} is not valid JSON: {error}") from None
    for stored, kind, summary in _FORMATS:
        if stored.name == name:
            try:
                stored.read(path)
            except InputError as error:
                return Inspection(kind, summary, problem=str(error))
            return Inspection(kind, summary)
    raise InputError(f"{path} is JSON, but no model, focus characterisation or calibration run")


def _toml(path: Path, document: dict[str, Any]) -> Inspection:
    from edge.algorithms.package.description import Package
    from edge.config.settings import Settings

    kinds: dict[str, tuple[tuple[str, ...], Callable[[Path], str]]] = {
        "budget": (("inputs", "model", "correlations", "unit", "title"), _budget),
        "configuration": (Settings.__struct_fields__, _configuration),
        "package": (Package.__struct_fields__, lambda path: read_package(path).title),
        "certificate": (Particulars.__struct_fields__, _particulars),
    }
    shared = {
        kind: len(document.keys() & (set(keys) - {"version"})) for kind, (keys, _) in kinds.items()
    }
    kind = max(shared, key=shared.__getitem__)
    if not shared[kind]:
        raise InputError(f"{path} has no key of a budget, configuration, package or certificate")
    try:
        return Inspection(kind, kinds[kind][1](path))
    except InputError as error:
        return Inspection(kind, problem=str(error))


def _budget(path: Path) -> str:
    return f"inputs {', '.join(read_budget(path).inputs)}"


def _configuration(path: Path) -> str:
    _, node = load_access(path)
    return f"channels {', '.join(load(path).channels)}" if node else "a broker's settings alone"


def _particulars(path: Path) -> str:
    convert(read_toml(path), Particulars, str(path))
    return "particulars for --certificate"
