"""Package descriptions in TOML. A key that is left out keeps the TO-247's value.

An uncertainty that is left out keeps the TO-247's share of its value.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from edge.algorithms.package.description import Package, check
from edge.errors import InputError
from edge.files.text import read_toml
from edge.strict import convert

FORMAT_VERSION = 1

# Each uncertainty by its table and key, and the value that it is a share of.
_UNCERTAIN: dict[tuple[str, str], Callable[[Any], float]] = {
    ("mould", "thickness_u"): lambda mould: mould.thickness,
    ("mould", "conductivity_u"): lambda mould: mould.conductivity,
    ("die", "size_u"): lambda die: min(die.width, die.length),
    ("air", "convection_u"): lambda air: air.convection,
    ("grease", "thickness_u"): lambda grease: grease.thickness,
}


def read_package(path: Path) -> Package:
    data = read_toml(path)
    # First, because a later format may well have keys that are unknown here.
    version = convert(data.pop("version", FORMAT_VERSION), int, str(path), "version")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: the format version is {version}; this kelvind reads {FORMAT_VERSION}"
        )
    package = _in_proportion(convert({"title": path.stem, **data}, Package, str(path)), data)
    try:
        check(package)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return package


def _in_proportion(package: Package, stated: dict[str, Any]) -> Package:
    """Still air's ± 3 W/(m² K) would claim a fan's convection to 3 %, and exceed a box's."""
    for (name, key), value_of in _UNCERTAIN.items():
        if name in stated and key not in stated[name]:
            table = getattr(package, name)
            u = getattr(table, key) * (value_of(table) / value_of(type(table)()))
            package = replace(package, **{name: replace(table, **{key: u})})
    return package
