"""The node's account of itself, for the `health` topic."""

import os
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from edge.mqtt.link import Link
from edge.runtime.worker import Worker
from edge.store.stream import Stream


def health(
    link: Link, streams: Mapping[str, Stream], workers: Collection[Worker], folder: Path
) -> dict[str, Any]:
    return {
        "backlog": sum(stream.backlog for stream in streams.values()),
        "drops": 0,
        "cycle_time": round(max((worker.cycle_s for worker in workers), default=0.0), 4),
        "overruns": sum(worker.overruns for worker in workers),
        "refused_publishes": link.refusals,
        "disk": _disk(folder),
        "memory": _resident_bytes(),
    }


def _disk(folder: Path) -> dict[str, int] | None:
    try:
        used = sum(file.stat().st_size for file in folder.iterdir() if file.is_file())
        return {"used": used, "free": shutil.disk_usage(folder).free}
    except OSError:
        return None


def _resident_bytes() -> int | None:
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return None
