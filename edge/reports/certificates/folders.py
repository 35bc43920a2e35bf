"""The names of a run's files, and whether a folder can take them."""

import re
import unicodedata
from pathlib import Path

from edge.errors import InputError
from edge.files.calibration_run import RUN, Run

RECORD, SUMMARY = "run.json", "summary.csv"
KINDS = ("pdf", "html", "csv", "xml")

_LONGEST_STEM = 40
_WINDOWS_DEVICES = {"con", "prn", "aux", "nul"} | {
    f"{port}{digit}" for port in ("com", "lpt") for digit in range(10)
}


def stems(run: Run) -> dict[str, str]:
    """A file name for each UUT with a result, distinct even where a file system ignores case."""
    taken, found = {"summary", *_WINDOWS_DEVICES}, {}
    for uut in run.uuts:
        words = re.sub(r"[^\w-]+", "_", unicodedata.normalize("NFKC", uut.name))
        stem = plain = words.strip("_-")[:_LONGEST_STEM].rstrip("_-") or "sensor"
        count = 1
        while stem.casefold() in taken:
            count += 1
            stem = f"{plain}-{count}"
        taken.add(stem.casefold())  # even without a result, so that no other's number shifts
        if any(uut.name in window.readings for window in run.windows):
            found[uut.name] = stem
    return found


def prepare(folder: Path, run: Run) -> None:
    """Make the folder. A run may replace its own earlier files there, and nothing else."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        present = {path.name for path in folder.iterdir()}
    except OSError as error:
        raise InputError(f"cannot use {folder} as a folder: {error.strerror}") from None
    wanted = _file_names(run)
    own = _earlier_files(folder, run) if RECORD in present else set()
    if foreign := [name for name in sorted(wanted - own) if (folder / name).exists()]:
        raise InputError(f"{folder / foreign[0]} would be overwritten; name another folder")
    if orphans := sorted((own - wanted) & present):
        raise InputError(
            f"{folder / orphans[0]} would lose its record, as that sensor has no result now; "
            "move its files away or name another folder"
        )


def _earlier_files(folder: Path, run: Run) -> set[str]:
    try:
        earlier = RUN.read(folder / RECORD)
    except InputError:
        return set()
    same_source = (earlier.origin, earlier.started) == (run.origin, run.started)
    if earlier.windows and not same_source and earlier.windows != run.windows:
        raise InputError(
            f"{folder} holds the certificates of run {earlier.id}; name another folder"
        )
    return _file_names(earlier)


def _file_names(run: Run) -> set[str]:
    return {RECORD, SUMMARY} | {f"{stem}.{kind}" for stem in stems(run).values() for kind in KINDS}
