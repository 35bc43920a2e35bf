from dataclasses import fields
from pathlib import Path

import msgspec

from edge.algorithms.bjt import Setup, Sweep, measure
from edge.channels.bjt import as_measurement
from edge.channels.replay import LogReplay, SweepReplay
from edge.channels.source import Failure, Measurement
from edge.config.kinds.replay import ReplayChannel
from edge.errors import InputError
from edge.files.logs import read_log
from edge.files.options import ReadOptions, naming_keys
from edge.files.sweeps import read_sweep
from edge.runtime.builders import Built, Workshop
from edge.runtime.builders.bjt import setup_of
from edge.runtime.schedule import Recorded


def build(name: str, channel: ReplayChannel, shop: Workshop) -> Built:
    options = _options(channel)
    if channel.folder is not None:
        folder, interval_s = shop.config.path(channel.folder), shop.config.interval_s(name)
        setup = setup_of(channel.analysis, shop.config.path)
        sweeps = _StatedSweeps(folder, channel.pattern, setup, options)
        return sweeps, Recorded(index * interval_s for index in range(len(sweeps.files)))
    assert channel.file is not None
    path = shop.config.path(channel.file)
    with naming_keys():
        log = shop.shared((path, repr(options)), lambda: read_log(path, options))
        column = LogReplay(log, str(channel.column), channel.accuracy, bool(channel.uncertainty))
    return column, Recorded(column.times_s)


def _options(channel: ReplayChannel) -> ReadOptions:
    stated = {each.name: getattr(channel, each.name) for each in fields(ReadOptions)}
    units = stated.pop("units")
    return ReadOptions(units=units, **{k: str(v) for k, v in stated.items() if v is not None})


class _StatedSweeps(SweepReplay):
    """Sweeps that are read with the channel's options."""

    def __init__(self, folder: Path, pattern: str, setup: Setup, options: ReadOptions) -> None:
        super().__init__(folder, pattern, setup)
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
