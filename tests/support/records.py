"""A state folder filled with readings, without a daemon."""

import msgspec

from edge.config.storage import Storage
from edge.reading import Reading, epoch_seconds, timestamp
from edge.store.archive import Archive

T0 = 1_800_000_000  # 2027-01-15T08:00:00Z, a whole minute


def reading(channel, time_s, value, **fields):
    usual = {"unit": "degC", "u_std": 0.05, "u_exp": 0.1, "k": 2.0, "quality": "ok"}
    usual |= {"state": "equilibrium", "mean": value, "repeatability": None, "drift": None, "n": 1}
    if value is None:
        usual |= {"quality": "failed", "u_std": None, "u_exp": None, "state": "unknown"}
    time = timestamp(T0 + time_s)
    return Reading(channel=channel, time=time, run="r", seq=0, value=value, **usual | fields)


def archive_in(folder, **settings):
    return Archive(folder, Storage(**settings), lambda *_, **__: None)


def store(archive, cycles):
    for cycle in cycles:
        payload = msgspec.json.encode(cycle)
        archive.streams["readings"].append(epoch_seconds(cycle[0].time), len(cycle), payload)
