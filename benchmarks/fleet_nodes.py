"""A process of the fleet benchmark: several real daemons, each on its own simulated bench.

A line on stdin ends the measuring. Each node's count of readings goes to stdout, and the links
stay up to deliver them until stdin is closed.
"""

import json
import logging
import sys
import threading
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from edge.cli.run import assemble
from edge.config.load import parse
from edge.runtime.tracker import Observation

CHANNELS = 4


def _count(taken: Counter[str], node: str, observations: Sequence[Observation]) -> None:
    taken.update(f"{node}/{each.reading.channel}" for each in observations)


def main(folder: Path, brokers: list[str], numbers: range) -> None:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s")
    taken: Counter[str] = Counter()
    daemons = []
    for number in numbers:
        node, first = f"node{number:02}", number % len(brokers)
        document = {
            "node": node,
            "state_dir": str(folder / node),
            "interval": 1,
            "mqtt": {"broker": brokers[first:] + brokers[:first]},
            "channels": {
                f"t{n}": {"device": "tmp117", "address": 0x48 + n} for n in range(CHANNELS)
            },
        }
        daemons.append(assemble(parse(document, folder), simulate=True, speed=1))
        daemons[-1].writer.observers.append(partial(_count, taken, node))
    threads = [threading.Thread(target=daemon.run, daemon=True) for daemon in daemons]
    for thread in threads:
        thread.start()
    if sys.stdin.readline():
        for daemon in daemons:
            daemon.station.crew.stop(5)
            written = threading.Event()
            daemon.writer.call(written.set)
            written.wait(5)
        print(json.dumps(taken), flush=True)
        sys.stdin.read()
    for daemon in daemons:
        daemon.stopping.set()
    for thread in threads:
        thread.join(5)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2].split(","), range(int(sys.argv[3]), int(sys.argv[4])))
