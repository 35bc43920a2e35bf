"""The page: what a crowd of clients on loopback does to the timing of 64 sensors' readings."""

import asyncio
import contextlib
import itertools
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.processes import process_cpu_s
from benchmarks.rows import Row, at_most
from edge.reading import epoch_seconds
from edge.sim.broker import LocalBroker
from tests.support.daemon import EXAMPLES, KELVIND
from tests.support.mqtt import Subscriber
from tests.support.waiting import wait_for

PHASE_S = 15
PATHS = ["/api/now", "/metrics", "/api/now", "/api/history/uut{:02}/1h", "/api/channel/uut{:02}"]


async def _client(port: int, number: int, pause_s: float, waits: list[float]) -> None:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    path = PATHS[number % len(PATHS)].format(number % 64)
    with contextlib.closing(writer):
        while True:
            began = time.monotonic()
            writer.write(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
            head = await reader.readuntil(b"\r\n\r\n")
            await reader.readexactly(int(re.findall(rb"Content-Length: (\d+)", head)[0]))
            waits.append(time.monotonic() - began)
            await asyncio.sleep(pause_s)


async def _stalled(port: int, number: int) -> None:
    """Half never finish their request, and half never read the answer."""
    _, writer = await asyncio.open_connection("127.0.0.1", port)
    with contextlib.closing(writer):
        writer.write(b"GET /metrics HTTP/1.1\r\nHost: localhost\r\n" + b"\r\n" * (number % 2))
        await asyncio.Event().wait()


async def _crowd(port: int, clients: int, pause_s: float, stalled: int) -> list[float]:
    waits: list[float] = []
    work = [_client(port, n, pause_s, waits) for n in range(clients)]
    work += [_stalled(port, n) for n in range(stalled)]
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(asyncio.gather(asyncio.Event().wait(), *work), PHASE_S)
    return waits


def _lateness_ms(times_s: list[float]) -> list[float]:
    """Against the grid of whole seconds that the earliest of these readings sets."""
    offsets = [(each - times_s[0] + 0.5) % 1 for each in times_s]
    return [1e3 * (each - min(offsets)) for each in offsets]


def run() -> Iterator[Row]:
    crowds = {
        "no client": (0, 0.0, 0),
        "20 clients asking once a second": (20, 1.0, 0),
        "100 clients asking without pause, and 50 stalled": (100, 0.0, 50),
    }
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = stack.enter_context(LocalBroker(folder / "broker"))
        subscriber = stack.enter_context(Subscriber(broker.address))
        options = ["--config", EXAMPLES / "array64.toml", "--simulate", "--node", "test"]
        options += ["--broker", broker.address, "--state-dir", folder, "--web", "127.0.0.1:0"]
        command = [*KELVIND, "run", *map(str, options)]
        daemon = stack.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        stack.callback(daemon.terminate)
        port = next(int(m[1]) for line in daemon.stderr if (m := re.search(r":(\d+)/$", line)))
        wait_for(lambda: len(subscriber.payloads("channel/uut63")) > 2)
        phases = []
        for crowd in crowds.values():
            first, cpu_s = len(subscriber.payloads("channel/uut63")), process_cpu_s(daemon.pid)
            waits = asyncio.run(_crowd(port, *crowd))
            share = 100 * (process_cpu_s(daemon.pid) - cpu_s) / PHASE_S
            phases.append((first, len(subscriber.payloads("channel/uut63")), share, waits))
        # The last of a cycle's readings has waited for all the others.
        times_s = [epoch_seconds(each["time"]) for each in subscriber.documents("channel/uut63")]
    late_ms = _lateness_ms(times_s)
    for name, (first, last, share, waits) in zip(crowds, phases, strict=True):
        late = late_ms[first:last]
        beside = f"median {statistics.median(late):.0f} ms, of {len(late)} cycles"
        yield at_most(f"Worst lateness of the 64th sensor, {name}", max(late), 100, "ms", beside)
        served = ""
        if waits:
            served = f"; {len(waits) / PHASE_S:.0f} answers/s"
            served += f", median wait {1e3 * statistics.median(waits):.0f} ms"
        yield Row(f"The daemon's processor time, {name}", f"{share:.1f} % of a core{served}")
    missed = sum(round(after - before) - 1 for before, after in itertools.pairwise(times_s[2:]))
    yield at_most("Cycles missed in all", missed, 0, "")
