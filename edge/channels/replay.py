"""Recorded data as a source: a column of a log, or a folder of sweeps."""

from pathlib import Path

import msgspec

from edge.algorithms.bjt import Setup, Sweep, measure
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.uncertainty import Term
from edge.channels.bjt import as_measurement
from edge.channels.source import Failure, Identity, Measurement, Output
from edge.errors import InputError
from edge.files.logs import Log
from edge.files.options import ReadOptions, naming_keys
from edge.files.sweeps import read_sweep

_NO_ACCURACY = "U leaves out the recorded sensor's accuracy; state it with the key 'accuracy'"


class _Recording:
    outputs = (Output(),)

    def open(self) -> Identity:
        return Identity("replay")

    def start(self) -> float:
        return 0.0

    def close(self) -> None:
        pass


class LogReplay(_Recording):
    """`accuracy_k` is a limit. With neither it nor terms of the user's, readings are suspect."""

    def __init__(self, log: Log, column: str, accuracy_k: float | None, has_terms: bool) -> None:
        series = log.series(column)
        self.times_s = series.time_s
        self._label = log.label
        self._rows = zip(series.time_s, series.kelvin, strict=True)
        self._terms: tuple[Term, ...] = (Term.resolution("resolution", series.resolution_k),)
        if accuracy_k is not None:
            self._terms = (Term.rectangular("accuracy", accuracy_k), *self._terms)
        self._suspect = _NO_ACCURACY if accuracy_k is None and not has_terms else None

    def finish(self) -> tuple[Measurement]:
        time_s, kelvin = next(self._rows)
        details = {"recorded": self._label(float(time_s))}
        celsius = float(kelvin) - ZERO_CELSIUS_K
        return (Measurement(celsius, self._terms, suspect=self._suspect, details=details),)


class SweepReplay(_Recording):
    """The files that match the pattern, in the order of their names."""

    def __init__(self, folder: Path, pattern: str, setup: Setup, options: ReadOptions) -> None:
        if not folder.is_dir():
            raise InputError(f"there is no folder {folder}")
        self.files = sorted(
            file
            for file in folder.iterdir()
            if file.is_file() and pattern and file.match(pattern) and file.name[0] != "."
        )
        if not self.files:
            raise InputError(f"no file in {folder} matches the pattern {pattern!r}")
        self._remaining = iter(self.files)
        self._setup = setup
        self._options = options

    def finish(self) -> tuple[Measurement | Failure]:
        file = next(self._remaining)
        try:
            with naming_keys():
                recorded = read_sweep(file, self._options)
            found = measure(Sweep(recorded.voltage_v, recorded.current_a), self._setup)
        except InputError as error:
            return (Failure(f"{file.name}: {error}"),)
        measurement = as_measurement(found)
        details = {"recorded": file.name, **(measurement.details or {})}
        return (msgspec.structs.replace(measurement, details=details),)
