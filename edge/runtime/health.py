"""The node's account of itself, for the `health` topic."""

import os
import shutil
from pathlib import Path
from typing import Any

from edge.procedures.station import Station
from edge.store.archive import Archive


def health(station: Station, archive: Archive) -> dict[str, Any]:
    workers = station.crew.workers.values()
    return {
        "backlog": archive.backlog,
        "drops": archive.drops,
        "storage_error": archive.problem,
        "cycle_time": round(max((worker.cycle_s for worker in workers), default=0.0), 4),
        "overruns": sum(worker.overruns for worker in workers),
        "broker": str(station.link.broker) if station.link.broker else None,
        "broker_error": station.link.problem,
        "refused_publishes": station.link.refusals,
        "clock_synced": station.writer.provenance.clock_synced,
        "disk": _disk(archive.database.path.parent),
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
