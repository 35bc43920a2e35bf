"""What the daemon publishes: readings and events."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, Literal

import msgspec

SCHEMA = 1
"""The version of the payloads. Fields may be added under one number, never changed or removed."""

Quality = Literal["ok", "suspect", "failed"]
State = Literal["transient", "equilibrium", "unknown"]


class Reading(msgspec.Struct, frozen=True, omit_defaults=True, kw_only=True, gc=False):
    """One value of one channel. `(run, channel, seq)` identifies it."""

    channel: str
    time: str
    run: str
    seq: int
    value: float | None
    unit: str
    u_std: float | None
    u_exp: float | None
    k: float | None
    quality: Quality
    reason: str | None = None
    state: State
    mean: float | None
    repeatability: float | None
    drift: float | None
    n: int
    raw: float | None = None
    """The value before its calibration, if one was applied."""
    details: Mapping[str, Any] | None = None
    simulated: bool = False
    clock_synced: bool = True


class Event(msgspec.Struct, frozen=True, omit_defaults=True, kw_only=True):
    """Something that happened. `(run, seq)` identifies it."""

    kind: str
    time: str
    run: str
    seq: int
    message: str
    channel: str | None = None
    details: Mapping[str, Any] | None = None
    simulated: bool = False
    clock_synced: bool = True


def timestamp(epoch_s: float) -> str:
    """RFC 3339 in UTC, to the millisecond."""
    return datetime.fromtimestamp(epoch_s, UTC).isoformat(timespec="milliseconds")[:-6] + "Z"


def epoch_seconds(time: str) -> float:
    return datetime.fromisoformat(time).timestamp()
