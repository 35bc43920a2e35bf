"""Package descriptions in TOML. A key that is left out keeps the TO-247's value."""

from pathlib import Path

from edge.algorithms.package.description import Package, check
from edge.errors import InputError
from edge.files.text import read_toml
from edge.strict import convert

FORMAT_VERSION = 1


def read_package(path: Path) -> Package:
    data = read_toml(path)
    # First, because a later format may well have keys that are unknown here.
    version = convert(data.pop("version", FORMAT_VERSION), int, str(path), "version")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path}: the format version is {version}; this kelvind reads {FORMAT_VERSION}"
        )
    package = convert({"title": path.stem, **data}, Package, str(path))
    try:
        check(package)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return package
