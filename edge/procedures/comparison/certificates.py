"""Having a finished run's certificates written."""

import contextlib
import os
import subprocess
import sys
import tempfile

from edge.procedures.runner import Task
from edge.procedures.station import Station

_POLL_S = 0.1


def write_certificates(station: Station, task: Task, run_id: str) -> dict[str, str]:
    """In a process of its own, so that plotting costs the measurements neither time nor memory.

    A failure is reported and loses nothing: `kelvind certificate` can write them later.
    """
    state = station.documents.folder
    record, folder = state / "runs" / f"{run_id}.json", state / "certificates" / run_id
    command = [sys.executable, "-m", "edge", "certificate", str(record), "--out", str(folder)]
    environment = os.environ | {"MPLCONFIGDIR": str(state / "cache"), "OPENBLAS_NUM_THREADS": "1"}
    try:
        with (
            tempfile.TemporaryFile("w+", errors="replace") as errors,
            subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                env=environment,
            ) as process,
        ):
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, process.pid, 10)
            while process.poll() is None:
                if task.cancelled.wait(_POLL_S):
                    process.kill()
                    task.check()
            errors.seek(0)
            problem = (errors.read().strip().splitlines() or ["no reason is known"])[-1]
    except OSError as error:
        return {"record": str(record), "certificates_error": str(error)}
    if process.returncode:
        return {"record": str(record), "certificates_error": problem}
    return {"record": str(record), "certificates": str(folder)}
