from dataclasses import fields

from edge.channels.replay import LogReplay, SweepReplay
from edge.config.kinds.replay import ReplayChannel
from edge.files.logs import read_log
from edge.files.options import ReadOptions, naming_keys
from edge.runtime.builders import Built, Workshop
from edge.runtime.builders.bjt import setup_of
from edge.runtime.schedule import Recorded


def build(name: str, channel: ReplayChannel, shop: Workshop) -> Built:
    options = _options(channel)
    if channel.folder is not None:
        folder, interval_s = shop.config.path(channel.folder), shop.config.interval_s(name)
        setup = setup_of(channel.analysis, shop.config.path)
        sweeps = SweepReplay(folder, channel.pattern, setup, options)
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
