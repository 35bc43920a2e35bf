"""20 nodes on three NATS servers, of which one is killed. All on loopback, in about a minute.

`python -m benchmarks.fleet VICTIM [FOLDER]` chooses the server, and keeps the logs in FOLDER.
"""

import contextlib
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from benchmarks.fleet_cluster import Cluster, Recorder, wait
from benchmarks.fleet_nodes import CHANNELS
from benchmarks.rows import ROOT, Row, UnavailableError, at_most
from edge.cli.fleet import list_nodes
from edge.sim.broker import LocalBroker, find_nats

NODES = 20
VICTIMS = ("leader", "stream-leader", "follower", "subscribers-server")
_PER_PROCESS = 10
_STEADY_S = 15
_HEALTH_EVERY_S = 5
_PATIENCE_S = 45
_PATCHED_INTERVAL_S = 0.9

Arrivals = dict[str, list[tuple[float, int]]]
"""For each node/channel, the time of arrival and the `seq` of its readings."""


def run(victim: str = "leader", logs: Path | None = None) -> Iterator[Row]:
    if not find_nats():
        raise UnavailableError("needs the nats-server of the `demo` extra")
    with contextlib.ExitStack() as stack:
        folder = logs or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        cluster = _start_cluster(stack, folder)
        _require(wait(cluster.leader, _PATIENCE_S), "the cluster elected no leader")
        record = _listen(stack, cluster.servers, "record", "kelvind/+/readings", 1)
        empty_bytes = cluster.usage()[1]
        brokers = ",".join(str(server.address) for server in cluster.servers)
        processes = [_start(stack, folder, brokers, n) for n in range(0, NODES, _PER_PROCESS)]
        _require(wait(lambda: _heard(record, 0) == NODES, _PATIENCE_S), "not every node came up")
        yield from _steady(cluster, empty_bytes)

        doomed = _choose(cluster, record, victim)
        killed = time.monotonic()
        doomed.stop(kill=True)
        wait(lambda: _heard(record, killed + 2) == NODES, _PATIENCE_S)
        yield from _patch(brokers)
        taken: dict[str, int] = {}
        for process in processes:
            assert process.stdin
            assert process.stdout
            print(file=process.stdin, flush=True)
            taken |= json.loads(process.stdout.readline())
        wait(lambda: not _missing(taken, _arrivals(record)), _PATIENCE_S)
        yield from _verdicts(taken, _arrivals(record), killed, victim)


def _require(happened: bool, otherwise: str) -> None:
    if not happened:
        raise TimeoutError(otherwise)


def _start_cluster(stack: contextlib.ExitStack, folder: Path, attempts: int = 3) -> Cluster:
    """A port that was free can be taken before its server starts."""
    cluster = Cluster(folder / f"cluster{attempts}")
    try:
        with contextlib.ExitStack() as started:
            for server in cluster.servers:
                started.enter_context(server)
            stack.push(started.pop_all())
    except OSError:
        if attempts == 1:
            raise
        return _start_cluster(stack, folder, attempts - 1)
    return cluster


def _listen(
    stack: contextlib.ExitStack, servers: list[LocalBroker], name: str, topic: str, qos: int
) -> Recorder:
    recorder = stack.enter_context(contextlib.closing(Recorder(servers, name, topic, qos)))
    _require(recorder.subscribed.wait(_PATIENCE_S), "the cluster took no subscription")
    return recorder


def _start(
    stack: contextlib.ExitStack, folder: Path, brokers: str, first: int
) -> "subprocess.Popen[str]":
    arguments = map(str, (folder, brokers, first, first + _PER_PROCESS))
    process = subprocess.Popen(
        [sys.executable, "-m", "benchmarks.fleet_nodes", *arguments],
        cwd=ROOT,
        text=True,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stack.enter_context((folder / f"nodes{first}.log").open("w")),
    )
    return stack.enter_context(process)


def _choose(cluster: Cluster, record: Recorder, victim: str) -> LocalBroker:
    leaders = [cluster.leader(), cluster.leader("$MQTT_msgs")]
    follower = next(server for server in cluster.servers if server not in leaders)
    chosen = [*leaders, follower, record.server][VICTIMS.index(victim)]
    if chosen is None:
        raise TimeoutError(f"the cluster has no {victim}")
    return chosen


def _heard(record: Recorder, since: float) -> int:
    return len({message.topic for at, message in list(record.messages) if at > since})


def _steady(cluster: Cluster, empty_bytes: float) -> Iterator[Row]:
    """What a node costs, with a second subscriber that takes every topic."""
    with contextlib.ExitStack() as stack:
        everything = _listen(stack, cluster.servers, "everything", "kelvind/#", 0)
        time.sleep(2)  # for the retained messages to pass
        began, cpu_before_s = time.monotonic(), cluster.usage()[0]
        time.sleep(_STEADY_S)
        (cpu_s, resident), took_s = cluster.usage(), time.monotonic() - began
        seen = [message for at, message in list(everything.messages) if at > began]
    record = [each for each in seen if each.topic.endswith("/readings")]
    readings = sum(len(json.loads(each.payload)) for each in record)
    for name, messages in (("`readings`", record), ("all topics", seen)):
        size = sum(len(each.topic) + len(each.payload) for each in messages)
        figure = f"{size / readings:.0f} bytes, {len(messages) / readings:.2f} messages"
        yield Row(f"per reading, {name}, {CHANNELS} channels a node at 1 s", figure)
    share = (cpu_s - cpu_before_s) / took_s / NODES
    yield Row("CPU per node, three servers together", f"{100 * share:.2f} % of a core")
    grown = (resident - empty_bytes) / NODES / 1e6
    figure = f"{grown:.2f} MB (over {empty_bytes / 1e6:.0f} MB with no node)"
    yield Row("memory per node, three servers together", figure)


def _patch(brokers: str) -> Iterator[Row]:
    began = time.monotonic()
    command = [sys.executable, "-m", "edge", "send", "config", f"interval={_PATCHED_INTERVAL_S}"]
    options = ["--fleet", "--timeout", "30", "--broker", brokers, "--json"]
    done = subprocess.run(command + options, stdout=subprocess.PIPE, timeout=90, check=False)
    states = json.loads(done.stdout or "{}")
    took_s = time.monotonic() - began
    applied = sum(each["effective"]["interval"] == _PATCHED_INTERVAL_S for each in states.values())
    work = "nodes that run a `_fleet` patch sent after the kill"
    yield Row(work, f"{applied} in {took_s:.1f} s", str(NODES), applied == NODES)
    time.sleep(_HEALTH_EVERY_S)  # by which the listing tells a server with old news
    nodes = list_nodes(brokers, None)
    well = sum(each.status == "online" and each.patches == {"fleet": "applied"} for each in nodes)
    figure = f"{well} of {len(nodes)} listed"
    yield Row("nodes that `fleet` lists online and patched", figure, str(NODES), well == NODES)


def _arrivals(record: Recorder) -> Arrivals:
    arrivals: Arrivals = defaultdict(list)
    for at, message in list(record.messages):
        node = message.topic.split("/")[1]
        for reading in json.loads(message.payload):
            arrivals[f"{node}/{reading['channel']}"].append((at, reading["seq"]))
    return arrivals


def _missing(taken: dict[str, int], arrivals: Arrivals) -> int:
    return sum(len(set(range(n)) - {seq for _, seq in arrivals[name]}) for name, n in taken.items())


def _verdicts(
    taken: dict[str, int], arrivals: Arrivals, killed: float, victim: str
) -> Iterator[Row]:
    repeats = late = 0
    silences = []
    for channel in arrivals.values():
        firsts = list(dict.fromkeys(seq for _, seq in channel))
        repeats += len(channel) - len(firsts)
        late += sum(later < earlier for earlier, later in pairwise(firsts))
        times = [killed, *(at for at, _ in channel if at > killed)]
        silences.append(max((b - a for a, b in pairwise(times)), default=float("inf")))
    work = f"readings lost of {sum(taken.values())}, {NODES} nodes, the {victim} killed"
    yield at_most(work, _missing(taken, arrivals), 0, "")
    yield at_most("steps back in a channel's order, repeats aside", late, 0, "")
    yield Row("readings repeated", str(repeats))
    figure = f"median {statistics.median(silences):.1f} s, longest {max(silences):.1f} s"
    yield Row("failover: a channel's silence at the subscriber", figure)


if __name__ == "__main__":
    if sys.argv[1:2] not in ([each] for each in VICTIMS):
        sys.exit(f"name the server to kill: {', '.join(VICTIMS)}")
    for row in run(sys.argv[1], Path(sys.argv[2]).absolute() if sys.argv[2:] else None):
        print(f"{row.work}: {row.figure}{' MISSED' * (row.met is False)}", flush=True)
