"""The certificates in the state folder. Only what is listed here is ever served."""

import os
from pathlib import Path

_SUFFIXES = (".pdf", ".html", ".csv", ".xml", ".json")


def runs(state_dir: Path) -> list[str]:
    """The newest first: a run is named after its start."""
    entries = _entries(state_dir / "certificates")
    return sorted((e.name for e in entries if e.is_dir(follow_symlinks=False)), reverse=True)


def files(state_dir: Path, run: str) -> dict[str, Path]:
    entries = _entries(state_dir / "certificates" / run) if run in runs(state_dir) else []
    return {
        entry.name: Path(entry.path).absolute()
        for entry in sorted(entries, key=lambda entry: entry.name)
        if entry.is_file(follow_symlinks=False) and entry.name.endswith(_SUFFIXES)
    }


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as found:
            return [e for e in found if e.name.isprintable() and not e.name.startswith(".")]
    except OSError:
        return []
