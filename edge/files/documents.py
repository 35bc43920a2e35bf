"""Files that kelvind writes: replaced whole or not at all, and marked with their format."""

import contextlib
import os
import stat
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import msgspec

from edge import strict
from edge.errors import InputError
from edge.files.text import read_text

T = TypeVar("T")


class NewerFormatError(InputError):
    """A later release wrote the file."""


def write_whole(path: Path, content: bytes) -> None:
    """Write, sync, rename: a full disk or a power cut leaves the old file as it was."""
    draft = None
    try:
        if path.exists() and not stat.S_ISREG(path.stat().st_mode):
            path.write_bytes(content)  # /dev/stdout or a pipe, which a rename would destroy
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}.draft")
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
        _sync_folder(target.parent)
    except OSError as error:
        if draft:
            with contextlib.suppress(OSError):
                draft.unlink()
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _sync_folder(folder: Path) -> None:
    """Until then a power cut may undo the rename. Not every file system can."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def check_not_an_input(output: Path | None, *inputs: Path | None) -> None:
    for source in inputs:
        if output and source and output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{output} is also an input and would be lost; name another file")


@dataclass(frozen=True)
class Format(Generic[T]):
    """A JSON object with the keys `format` and `version` beside the fields of `kind`."""

    name: str
    version: int
    kind: type[T]

    def encode(self, content: T) -> bytes:
        fields = msgspec.to_builtins(content, enc_hook=lambda array: array.tolist())
        document = {"format": self.name, "version": self.version, **fields}
        return msgspec.json.format(msgspec.json.encode(document), indent=2) + b"\n"

    def decode(self, text: str | bytes, where: str) -> T:
        try:
            document: Any = msgspec.json.decode(text)
        except (msgspec.DecodeError, RecursionError) as error:
            raise InputError(f"{where}: not a {self.name} file: {error}") from None
        found = document.pop("format", None) if isinstance(document, dict) else None
        if found != self.name:
            instead = f", but a {found} file" if isinstance(found, str) else ""
            raise InputError(f"{where}: not a {self.name} file{instead}")
        version = document.pop("version", None)
        if type(version) is not int or version < 1:
            raise InputError(f"{where}: a {self.name} file needs a whole number as its version")
        if version > self.version:
            raise NewerFormatError(
                f"{where}: format version {version}, and this kelvind reads up to {self.version}; "
                "upgrade kelvind"
            )
        return strict.convert(document, self.kind, where)

    def read(self, path: Path) -> T:
        return self.decode(read_text(path), str(path))

    def write(self, path: Path, content: T) -> None:
        write_whole(path, self.encode(content))
