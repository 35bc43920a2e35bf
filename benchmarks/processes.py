"""Another process as the kernel counts it, and its readings as a subscriber counts them."""

import ctypes
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from edge.mqtt.address import Address
from tests.support.mqtt import Subscriber

_PATIENCE_S = 120


def process_cpu_s(pid: int) -> float:
    """The user and system time of /proc/PID/stat, without its rounding to 10 ms."""
    clock = ctypes.c_int()
    if ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)):
        raise ProcessLookupError(f"process {pid} has ended")
    return time.clock_gettime(clock.value)


def resident_mib(pid: int, *, peak: bool = False) -> float:
    return _field(pid, "status", "VmHWM" if peak else "VmRSS") / 1024


def written_bytes(pid: int) -> int:
    """Whole pages for the block layer. One that is changed again after a sync counts again."""
    return _field(pid, "io", "write_bytes")


def _field(pid: int, file: str, name: str) -> int:
    _, found, rest = Path(f"/proc/{pid}/{file}").read_text().partition(f"\n{name}:")
    if not found:
        raise ProcessLookupError(f"process {pid} has ended")
    return int(rest.split()[0])


class Mark(NamedTuple):
    readings: int
    cpu_s: float


class Meter(Subscriber):
    """Counts a process's readings, and notes its CPU time whenever a cycle is complete."""

    def __init__(self, address: Address, topic: str, channels: int) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self.readings = 0
        self.newest = b""
        self.first_cpu_s: float | None = None
        self.mark = Mark(0, 0.0)
        self._channels = channels
        self._lock = threading.Lock()
        super().__init__(address, topic)

    def ms_per_reading(self, since: Mark) -> float:
        now = self.mark
        return 1e3 * (now.cpu_s - since.cpu_s) / (now.readings - since.readings)

    def release(self) -> "subprocess.Popen[bytes]":
        """Before the process is ended, after which it has no clock."""
        with self._lock:
            process, self.process = self.process, None
        return process

    def _keep(self, _client: Any, _data: Any, message: Any) -> None:
        self.newest = message.payload
        self.readings += self.newest.count(b'{"channel":') or 1  # or a bare number
        with self._lock:
            if self.process is None:
                return
            cpu_s = process_cpu_s(self.process.pid)
        self.first_cpu_s = self.first_cpu_s or cpu_s
        if self.readings % self._channels == 0:
            self.mark = Mark(self.readings, cpu_s)


@contextmanager
def metered(
    command: Sequence[object], address: Address, topic: str, channels: int, log: Path
) -> Iterator[Meter]:
    """Gives the meter once the first cycle has come."""
    with log.open("wb") as output, Meter(address, topic, channels) as meter:
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output)
        meter.process = process
        try:
            deadline = time.monotonic() + _PATIENCE_S
            while not meter.mark.readings:
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"no readings on {topic}: {log.read_text()[-300:]}")
                time.sleep(0.05)
            yield meter
        finally:
            meter.release()
            process.kill()
            process.wait()
