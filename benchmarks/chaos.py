"""Seeded faults against a daemon with 64 sensors, a swept transistor and a moving stage.

It takes two to three minutes. The seed fixes the faults, their order and their sizes; the instant
at which each one lands is the scheduler's. The broker stops in good order and keeps its sessions:
what a broker loses after it has acknowledged a message is beyond the daemon.
"""

import json
import random
import shutil
import subprocess
import sys
import tempfile
import time
import uuid
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from benchmarks import chaos_verdicts as verdicts
from benchmarks.chaos_node import SPEED, last_state, read_journal
from benchmarks.rows import ROOT, Row, UnavailableError
from edge.sim.broker import LocalBroker
from edge.store.database import FILE_NAME, open_to_read
from tests.support.mqtt import Subscriber
from tests.support.proxy import Relay
from tests.support.waiting import PATIENCE_S, wait_for

FAULTS = {
    "kill -9": 21,
    "orderly stop": 4,
    "broker restart": 12,
    "cut link": 12,
    "silent link": 10,
    "NACK": 12,
    "stuck bus": 10,
    "floating bus": 8,
    "brown-out": 12,
    "mux reset": 12,
    "serial unplugged": 7,
}
_LINK_FAULTS = ("broker restart", "cut link", "silent link")
_ORDER_EVERY_S = 0.3
_BENCH = """
[mqtt]
broker = "{broker}"
keepalive = 1

[commands]
allow = ["move"]

[instruments.smu]
model = "keithley2400"
port = "/dev/simulated-smu"

[channels.bjt]
device = "bjt"
instrument = "smu"
interval = 6

[stage]
gpio = "gpiod"
step_pin = 17
direction_pin = 27
enable_pin = 22
home_pin = 23
steps_per_mm = 20
min = 27
max = 39
home = 40
"""


class _Havoc:
    def __init__(self, folder: Path, stack: ExitStack, seed: int) -> None:
        self._folder = folder
        self._rng = random.Random(seed)
        self._moves = random.Random(seed)
        self._broker = stack.enter_context(LocalBroker(folder / "broker"))
        self._relay = stack.enter_context(Relay(self._broker.address))
        self._record = stack.enter_context(Subscriber(self._broker.address, "+/test/readings"))
        self._stage = stack.enter_context(Subscriber(self._broker.address, "+/test/stage"))
        self._origin_s = self._ordered_s = time.monotonic()
        self._kills = self._stored_at_break = 0
        (folder / "journal").touch()
        (folder / "kelvind.toml").write_text(
            f'node = "test"\nstate_dir = {json.dumps(str(folder))}\n'
            + (ROOT / "examples" / "array64.toml").read_text()
            + _BENCH.format(broker=self._relay.address)
        )
        self._log = stack.enter_context((folder / "log").open("ab"))
        stack.callback(self._kill)
        self._start()

    def inflict(self, fault: str) -> None:
        pause_s, hold_s = self._rng.uniform(0, 0.3), self._rng.uniform(0.1, 0.6)
        size = self._rng.randint(1, 64)
        if fault in _LINK_FAULTS:  # only a link that is up can be broken
            self._until(self._is_flowing)
        time.sleep(pause_s)
        match fault:
            case "kill -9":
                # A third come with the motor and the source on, and a third with the source on.
                aims = (("motor", "source"), (), ("source",))[self._kills % 3]
                self._kills += 1
                self._until(lambda: self._are_on(*aims))
                self._kill()
                self._start()
            case "orderly stop":
                self._until(lambda: self._are_on("source"))
                self._stop()
                self._start()
            case "broker restart":
                self._broker.stop()
                time.sleep(hold_s)
                self._broker.start()
            case "cut link":
                self._relay.cut()
            case "silent link":
                self._relay.fall_silent()
            case _:
                self._tell(fault, size)
                time.sleep(hold_s)
                self._tell("mend", 0)
        if fault in _LINK_FAULTS:
            self._stored_at_break = len(self._noted("stored"))

    def finish(self, faults: Counter[str]) -> verdicts.Record:
        """Every channel must come back by itself. Then a last, orderly stop."""
        self._until(self._is_flowing)
        since = len(self._record.messages)
        self._until(lambda: len(self._working(since)) == 65)
        self._until(lambda: self._are_on("motor", "source"))
        self._stop()
        # What the farewell had no time for goes out at the next start.
        stored = self._database()
        self._start()
        with suppress(AssertionError):  # the verdict says what is missing
            wait_for(lambda: set(stored) <= set(self._record.payloads("readings")))
        self._stop()
        # That last process only delivers: its own readings are no part of the trial.
        later = set(self._database()) - set(stored)
        received = [each for each in self._record.payloads("readings") if each not in later]
        journal = read_journal(self._folder)
        end = max(index for index, each in enumerate(journal) if each["what"] == "start")
        return verdicts.Record(faults, stored, received, journal[:end])

    def _start(self) -> None:
        before = len(self._noted("stored"))
        self._process = subprocess.Popen(
            [sys.executable, "-m", "benchmarks.chaos_node", self._folder, str(self._origin_s)],
            cwd=ROOT,
            stdin=subprocess.PIPE,
            stderr=self._log,
            bufsize=0,
        )
        self._until(lambda: len(self._noted("stored")) > before)

    def _kill(self) -> None:
        with self._process:
            self._process.kill()

    def _stop(self) -> None:
        self._process.terminate()
        if status := self._process.wait(PATIENCE_S):
            raise self._failure(f"the daemon stopped with status {status}")
        self._process.stdin.close()
        with (self._folder / "journal").open("a") as journal:
            print(json.dumps({"what": "stopped"}), file=journal)

    def _tell(self, fault: str, size: int) -> None:
        before = len(self._noted("injected"))
        self._process.stdin.write(f"{json.dumps([fault, size])}\n".encode())
        self._until(lambda: len(self._noted("injected")) > before)

    def _until(self, condition: Callable[[], bool]) -> None:
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            if self._process.poll() is not None:
                raise self._failure("the daemon died by itself")
            if time.monotonic() > deadline_s:
                raise self._failure(f"the daemon did not recover in {PATIENCE_S} s")
            self._keep_moving()
            time.sleep(0.05)

    def _keep_moving(self) -> None:
        if time.monotonic() - self._ordered_s < _ORDER_EVERY_S:
            return
        self._ordered_s = time.monotonic()
        command = {"id": uuid.uuid4().hex, "name": "home", "expires": time.time() + 5}
        if self._stage.messages and json.loads(self._stage.messages[-1].payload)["homed"]:
            command |= {"name": "move", "args": {"position_mm": self._moves.uniform(27, 39)}}
        with suppress(RuntimeError):  # the sender has not found the broker again yet
            self._stage.publish("kelvind/test/command", command)

    def _noted(self, what: str) -> list[Any]:
        return [each["value"] for each in read_journal(self._folder) if each["what"] == what]

    def _are_on(self, *outputs: str) -> bool:
        state = last_state(read_journal(self._folder))
        return all(state[output] for output in outputs)

    def _is_flowing(self) -> bool:
        fresh = set(self._noted("stored")[self._stored_at_break :])
        return any(zlib.crc32(each.payload) in fresh for each in self._record.messages[-5:])

    def _working(self, since: int) -> set[str]:
        batches = [json.loads(each.payload) for each in self._record.messages[since:]]
        return {r["channel"] for batch in batches for r in batch if r["quality"] != "failed"}

    def _database(self) -> list[bytes]:
        with closing(open_to_read(self._folder / FILE_NAME)) as database:
            rows = database.execute("SELECT payload FROM readings ORDER BY id")
            return [zlib.decompress(packed) for (packed,) in rows]

    def _failure(self, what: str) -> RuntimeError:
        return RuntimeError(f"{what}; its log ends:\n{(self._folder / 'log').read_text()[-2000:]}")


def wreak(faults: Mapping[str, int], seed: int = 1) -> verdicts.Record:
    order = list(Counter(faults).elements())
    random.Random(seed).shuffle(order)
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        havoc = _Havoc(Path(folder), stack, seed)
        for fault in order:
            havoc.inflict(fault)
        return havoc.finish(Counter(order))


def run(seed: int = 1) -> Iterator[Row]:
    if not shutil.which("mosquitto"):
        raise UnavailableError("mosquitto is not on PATH")
    record = wreak(FAULTS, seed)
    total, readings = record.faults.total(), record.readings()
    kinds = ", ".join(f"{fault} {record.faults[fault]}" for fault in FAULTS)
    yield Row("faults", f"{total} ({kinds})", "≥ 100", total >= 100)
    repeats = len(record.received) - len(set(record.received))
    yield _none(
        "stored readings lost or out of order",
        verdicts.lost_or_disordered(record),
        f"{len(readings)} readings; {repeats} messages came again",
    )
    ok = [each for each in readings if each["quality"] == "ok"]
    yield _none(
        f"`ok` values over {verdicts.WRONG_BEYOND_U_STD} standard uncertainties from the truth",
        verdicts.wrong_but_ok(record),
        f"{len(ok)} `ok`, of which {sum(each['channel'] == 'bjt' for each in ok)} sweeps; "
        f"{sum(verdicts.error_k(each) > each['u_exp'] for each in ok)} outside U",
    )
    yield _none("motor or source left on", verdicts.left_on(record), "after a start or a stop")
    for output in ("motor", "source"):
        waits_s = verdicts.handovers(record, output)
        yield Row(
            f"the {output} stays on from a kill -9 until the next start turns it off",
            f"{len(waits_s)} times; off within {max(waits_s) / SPEED:.3f} s, once Python is up",
        )


def _none(work: str, findings: list[str], beside: str) -> Row:
    return Row(work, f"{len(findings)} ({'; '.join([beside, *findings[:2]])})", "0", not findings)
