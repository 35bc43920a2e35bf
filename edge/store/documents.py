"""Small things that must outlive a damaged database: calibrations, the accepted patch, runs."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from edge.errors import InputError
from edge.files.documents import Format, NewerFormatError

T = TypeVar("T")

_log = logging.getLogger(__name__)


class Documents:
    """One JSON file for each key, replaced whole. A key such as `calibrations/x` is a path."""

    def __init__(self, folder: Path, complain: Callable[[str], None] = _log.warning) -> None:
        self.folder = folder
        self._complain = complain

    def __contains__(self, key: str) -> bool:
        return self._path(key).exists()

    def get(self, form: Format[T], key: str) -> T | None:
        """A damaged file is set aside and reported. One from a later release is an error."""
        path = self._path(key)
        if not path.exists():
            return None
        try:
            return form.read(path)
        except NewerFormatError:
            raise
        except InputError as error:
            self._complain(f"{error}; it is set aside as {path.stem}.damaged")
            try:
                path.replace(path.with_suffix(".damaged"))
            except OSError as failure:
                _log.warning("cannot set %s aside: %s", path, failure)
            return None

    def put(self, form: Format[T], key: str, content: T) -> None:
        """Raises InputError, and leaves what was stored, if the disk will not take it."""
        path = self._path(key)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None
        form.write(path, content)

    def remove(self, key: str) -> None:
        self._path(key).unlink(missing_ok=True)

    def keys(self, folder: str) -> list[str]:
        return sorted(f"{folder}/{file.stem}" for file in (self.folder / folder).glob("*.json"))

    def _path(self, key: str) -> Path:
        return self.folder / f"{key}.json"
