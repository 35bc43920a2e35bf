from edge.channels.replay import LogReplay, SweepReplay
from edge.config.kinds.replay import ReplayChannel
from edge.files.logs import read_log
from edge.runtime.builders import Built, Workshop
from edge.runtime.builders.bjt import setup_of
from edge.runtime.schedule import Recorded


def build(name: str, channel: ReplayChannel, shop: Workshop) -> Built:
    if channel.folder is not None:
        folder, interval_s = shop.config.path(channel.folder), shop.config.interval_s(name)
        sweeps = SweepReplay(folder, channel.pattern, setup_of(channel.analysis, shop.config.path))
        return sweeps, Recorded(index * interval_s for index in range(len(sweeps.files)))
    assert channel.file is not None
    path = shop.config.path(channel.file)
    log = shop.shared(path, lambda: read_log(path))
    column = LogReplay(log, str(channel.column), channel.accuracy, bool(channel.uncertainty))
    return column, Recorded(column.times_s)
