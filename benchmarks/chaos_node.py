"""The process that the chaos benchmark kills: the real daemon, on a bench that outlives it.

Faults for the bench come as lines on stdin. What happens to its outputs goes at once to a journal,
from which the next process takes over a motor or a source that is still on.
"""

import errno
import json
import math
import os
import sys
import threading
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec

from edge.buses.i2c import Location
from edge.cli.run import serve
from edge.clock import SystemClock
from edge.config.load import load
from edge.daemon import Daemon
from edge.runtime.tracker import Observation
from edge.sim.bench import SimulatedBench

SPEED = 4.0
_MUXES = (0x70, 0x71)


def true_celsius(channel: str, epoch_s: float) -> float:
    """It swings, and sensors are 0.5 K apart, so that an old value or a neighbour's shows."""
    place_k = 0.5 * (int(channel[3:]) - 32) if channel.startswith("uut") else 0.0
    return 25 + 2 * math.sin(math.tau * epoch_s / 600) + place_k


def read_journal(folder: Path) -> list[dict[str, Any]]:
    return [json.loads(line) for line in (folder / "journal").read_text().split("\n")[:-1]]


def last_state(journal: list[dict[str, Any]]) -> dict[str, Any]:
    state = {"motor": False, "source": False, "position_mm": 38.0}
    return state | {each["what"]: each["value"] for each in journal if each["what"] in state}


class _BenchClock(SystemClock):
    """Shares its origin with the processes before it, so that time goes on across a kill."""

    def __init__(self, origin_s: float) -> None:
        super().__init__(SPEED)
        self._origin = origin_s


class _LastingBench(SimulatedBench):
    def __init__(self, folder: Path, clock: _BenchClock) -> None:
        super().__init__(load(folder / "kelvind.toml"), clock)
        epoch_s = clock.wall() - clock.monotonic()
        self.block.celsius_at = lambda time_s: true_celsius("bjt", epoch_s + time_s)
        for name, part in self.parts.items():
            part.extra_error_k = true_celsius(name, 0) - true_celsius("bjt", 0)

        self._state = last_state(read_journal(folder))
        self._journal = (folder / "journal").open("ab", buffering=0)
        self._meter = self.instruments["smu"]
        self._meter.settings.output_on = self._state["source"]
        self.stage.push_to(self._state["position_mm"])
        self.stage.claim({self.config.settings.stage.enable_pin: not self._state["motor"]}, ())
        self.stage.close()
        self._tap(self.stage, "claim")
        self._tap(self.stage, "write")
        self._tap(self._meter, "respond")
        self.note("start")

    def note(self, what: str, value: object = None) -> None:
        line = json.dumps({"what": what, "value": value, "time_s": self.clock.monotonic()})
        self._journal.write(f"{line}\n".encode())

    def note_stored(self, observations: Sequence[Observation]) -> None:
        payload = msgspec.json.encode([each.reading for each in observations])
        is_sweep = observations[0].reading.channel == "bjt"
        self.note("stored sweep" if is_sweep else "stored", zlib.crc32(payload))

    def obey(self, daemon: Daemon) -> None:
        """Ends the daemon when the benchmark has gone."""
        with os.fdopen(os.dup(0)) as orders:  # waiting in sys.stdin itself aborts the exit
            for line in orders:
                self._inject(*json.loads(line))
        daemon.interrupt()

    def _tap(self, device: object, method: str) -> None:
        original = getattr(device, method)

        def tapped(*arguments: Any) -> Any:
            if arguments == (":OUTP ON",):
                self.note("sweep")
            answer = original(*arguments)
            if device is self._meter:
                self._keep(source=self._meter.output_on)
            else:
                position_mm = round(self.stage.true_distance_m() * 2e3) / 2
                self._keep(motor=self.stage.enabled, position_mm=position_mm)
            return answer

        setattr(device, method, tapped)

    def _keep(self, **state: object) -> None:
        for what, value in state.items():
            if self._state[what] != value:
                self._state[what] = value
                self.note(what, value)

    def _inject(self, fault: str, size: int) -> None:
        bus, port = self.buses[1], self.ports["/dev/simulated-smu"]
        match fault:
            case "NACK":
                bus.fail_next(errno.EREMOTEIO, size)
            case "stuck bus":
                bus.stuck = True
            case "floating bus":
                bus.reads_as = 0xFF
            case "brown-out":
                for name in self.rng(str(size)).sample(sorted(self.parts), size):
                    self.parts[name].power_cycle()
            case "mux reset":
                bus.part(Location(_MUXES[size % 2])).power_cycle()
            case "serial unplugged":
                port.unplug()
            case "mend":
                bus.stuck, bus.reads_as = False, None
                port.plug_in()
            case _:
                raise ValueError(f"no fault {fault}")
        self.note("injected", fault)


def main(folder: Path, origin_s: float) -> None:
    clock = _BenchClock(origin_s)
    bench = _LastingBench(folder, clock)
    daemon = Daemon(bench.config, bench, clock)
    daemon.writer.observers.insert(0, bench.note_stored)
    threading.Thread(target=bench.obey, args=[daemon], daemon=True).start()
    serve(daemon, None)


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]))
