"""What a chaos run leaves behind, and the three checks on it. Each lists what it finds wrong."""

import json
import zlib
from collections import Counter
from dataclasses import dataclass
from typing import Any

from benchmarks.chaos_node import last_state, true_celsius
from edge.reading import epoch_seconds

# An honest U at k = 2 may miss one value in twenty, so "wrong" begins further out.
WRONG_BEYOND_U_STD = 3


@dataclass(frozen=True)
class Record:
    faults: Counter[str]
    stored: list[bytes]
    """The database's messages, after the last process has gone."""
    received: list[bytes]
    """The subscriber's, with the repeats that "at least once" allows."""
    journal: list[dict[str, Any]]

    def readings(self) -> list[dict[str, Any]]:
        return [reading for payload in self.stored for reading in json.loads(payload)]


def lost_or_disordered(record: Record) -> list[str]:
    kept = set(map(zlib.crc32, record.stored))
    found = [
        f"the message stored at {each['time_s']:.1f} s is not in the database"
        for each in record.journal
        if each["what"].startswith("stored") and each["value"] not in kept
    ]
    arrived = list(dict.fromkeys(record.received))
    found += ["a stored message never arrived"] * len(set(record.stored) - set(arrived))
    found += ["a message arrived that is not stored"] * len(set(arrived) - set(record.stored))
    if not found and arrived != record.stored:
        found.append("messages arrived out of order")
    due: dict[tuple[str, str], int] = {}
    for reading in record.readings():
        key = reading["run"], reading["channel"]
        if reading["seq"] != due.get(key, 0):
            found.append(f"{key} has seq {reading['seq']} in place of {due.get(key, 0)}")
        due[key] = reading["seq"] + 1
    return found


def error_k(reading: dict[str, Any]) -> float:
    return abs(reading["value"] - true_celsius(reading["channel"], epoch_seconds(reading["time"])))


def wrong_but_ok(record: Record) -> list[str]:
    return [
        f"{each['channel']} at {each['time']} is out by {error_k(each):.3f} K"
        for each in record.readings()
        if each["quality"] == "ok" and error_k(each) > WRONG_BEYOND_U_STD * each["u_std"]
    ]


def left_on(record: Record) -> list[str]:
    """Nothing can turn an output off between a kill -9 and the next start. That start must.

    A motor that it finds on is off before its first reading, and a source before its first sweep.
    No sweep finds the source on from the one before, and an orderly stop leaves both off.
    """
    found = []
    on: set[str] = set()
    motor_inherited = False
    for each in record.journal:
        what, late = each["what"], set()
        if what in ("motor", "source"):
            on = on | {what} if each["value"] else on - {what}
            motor_inherited &= "motor" in on
        elif what == "start":
            motor_inherited = "motor" in on
        elif what == "stored" and motor_inherited:
            late, motor_inherited = {"motor"}, False
        elif what == "sweep":
            late = on & {"source"}
        elif what == "stopped":
            late = on
        found += [f"the {output} was still on at {each}" for output in sorted(late)]
    return found


def handovers(record: Record, output: str) -> list[float]:
    """For each start that found this output on, the simulated seconds until it was off."""
    return [
        next(
            (e["time_s"] for e in record.journal[index:] if e["what"] == output and not e["value"]),
            float("inf"),
        )
        - each["time_s"]
        for index, each in enumerate(record.journal)
        if each["what"] == "start" and last_state(record.journal[:index])[output]
    ]
