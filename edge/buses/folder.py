"""The wire of a camera that delivers files: a folder, which is only ever read."""

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Protocol


class Mark(NamedTuple):
    """What changes when a file is written."""

    size: int
    modified_s: float


class Folder(Protocol):
    """Both methods raise OSError."""

    def listing(self) -> dict[str, Mark]: ...

    def read(self, name: str) -> bytes: ...


class DiskFolder:
    def __init__(self, path: Path) -> None:
        self._path = path

    def listing(self) -> dict[str, Mark]:
        found = {}
        with os.scandir(self._path) as entries:
            for entry in entries:
                with suppress(FileNotFoundError):  # renamed while we looked
                    if entry.is_file():
                        found[entry.name] = Mark(entry.stat().st_size, entry.stat().st_mtime)
        return found

    def read(self, name: str) -> bytes:
        return (self._path / name).read_bytes()
