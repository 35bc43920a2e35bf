"""One daemon to a state folder."""

import errno
import fcntl
import os
from pathlib import Path

from edge.errors import InputError


class FolderInUseError(InputError):
    """Another daemon runs, and the equipment is its."""


def check_unused(folder: Path) -> None:
    """Any other trouble with the folder is left to whoever locks it."""
    try:
        if folder.is_dir():
            FolderLock(folder).release()
    except FolderInUseError:
        raise
    except (InputError, OSError):
        return


class FolderLock:
    """On the folder itself, which needs no space on the disk. The kernel frees it at a kill."""

    def __init__(self, folder: Path) -> None:
        self._descriptor: int | None = None
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # A card that has gone read-only must not stop the measuring; a wrong owner should.
            if not os.access(folder, os.W_OK) and not os.statvfs(folder).f_flag & os.ST_RDONLY:
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        except BlockingIOError:
            self.release()
            raise FolderInUseError(
                f"another kelvind is using {folder}; stop it, or choose a folder with --state-dir"
            ) from None
        except OSError as error:
            self.release()
            if error.errno != errno.ENOSPC:
                raise InputError(
                    f"cannot keep state in {folder}: {error.strerror}; "
                    "choose another folder with --state-dir"
                ) from None

    def release(self) -> None:
        descriptor, self._descriptor = self._descriptor, None
        if descriptor is not None:
            os.close(descriptor)
