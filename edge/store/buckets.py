"""What is kept of one channel's readings over a stretch of time, and how stretches merge."""

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass

import msgspec

from edge.reading import Quality, State, epoch_seconds

STATES: tuple[State, ...] = ("equilibrium", "unknown", "transient")
QUALITIES: tuple[Quality, ...] = ("ok", "suspect", "failed")
"""Each from best to worst. A bucket has the worst of its readings."""

_PACKED = struct.Struct("<6d2I2B?")
_RANK = {name: rank for names in (STATES, QUALITIES) for rank, name in enumerate(names)}


class Brief(msgspec.Struct, gc=False):
    """The part of a stored reading that history needs, which decodes faster than the whole."""

    channel: str
    time: str
    value: float | None
    unit: str
    u_exp: float | None
    quality: Quality
    state: State
    simulated: bool = False
    clock_synced: bool = True


@dataclass(slots=True)
class Bucket:
    first_s: float = math.inf
    last_s: float = -math.inf
    total: float = 0.0
    low: float = math.inf
    high: float = -math.inf
    u_exp: float = -math.inf
    readings: int = 0
    values: int = 0
    state: int = 0
    quality: int = 0
    simulated: bool = False

    @classmethod
    def of(cls, reading: Brief) -> "Bucket":
        bucket = cls()
        bucket.add(epoch_seconds(reading.time), reading)
        return bucket

    @property
    def time_s(self) -> float:
        return (self.first_s + self.last_s) / 2

    def add(self, time_s: float, reading: Brief) -> None:
        # Every reading passes through here, and a comparison is quicker than a call to `max`.
        self.readings += 1
        if time_s < self.first_s:
            self.first_s = time_s
        if time_s > self.last_s:
            self.last_s = time_s
        if (state := _RANK[reading.state]) > self.state:
            self.state = state
        if (quality := _RANK[reading.quality]) > self.quality:
            self.quality = quality
        self.simulated |= reading.simulated
        if (value := reading.value) is not None:
            self.values += 1
            self.total += value
            if value < self.low:
                self.low = value
            if value > self.high:
                self.high = value
            if reading.u_exp is not None and reading.u_exp > self.u_exp:
                self.u_exp = reading.u_exp

    def merge(self, other: "Bucket") -> None:
        self.first_s = min(self.first_s, other.first_s)
        self.last_s = max(self.last_s, other.last_s)
        self.total += other.total
        self.low = min(self.low, other.low)
        self.high = max(self.high, other.high)
        self.u_exp = max(self.u_exp, other.u_exp)
        self.readings += other.readings
        self.values += other.values
        self.state = max(self.state, other.state)
        self.quality = max(self.quality, other.quality)
        self.simulated |= other.simulated

    def packed(self) -> bytes:
        return _PACKED.pack(
            *(self.first_s, self.last_s, self.total, self.low, self.high, self.u_exp),
            *(self.readings, self.values, self.state, self.quality, self.simulated),
        )


def unpacked(packed: bytes) -> Iterator[Bucket]:
    return (Bucket(*fields) for fields in _PACKED.iter_unpack(packed))
