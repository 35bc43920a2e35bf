"""What the daemon publishes: readings, events, alarms and the groups' consensus."""

from collections.abc import Mapping
from datetime import UTC, datetime
from functools import lru_cache
from typing import Annotated, Any, Literal

import msgspec

SCHEMA = 1
"""The version of the payloads. Fields may be added under one number, never changed or removed."""

Time = Annotated[str, msgspec.Meta(extra_json_schema={"format": "date-time"})]
Quality = Literal["ok", "suspect", "failed"]
AlarmKind = Literal["limit", "stale", "calibration", "drift"]
State = Literal["transient", "equilibrium", "unknown"]


class Reading(msgspec.Struct, frozen=True, omit_defaults=True, kw_only=True, gc=False):
    """One value of one channel. `(run, channel, seq)` identifies it."""

    channel: str
    time: Time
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
    time: Time
    run: str
    seq: int
    message: str
    channel: str | None = None
    details: Mapping[str, Any] | None = None
    simulated: bool = False
    clock_synced: bool = True


class Alarm(msgspec.Struct, frozen=True):
    id: str
    """The same whenever the same cause puts it up."""
    kind: AlarmKind
    channels: tuple[str, ...]
    message: str
    since: Time


class GroupMember(msgspec.Struct, frozen=True):
    """A member against the consensus of the others."""

    deviation: float
    u_exp: float
    en: float


class GroupReading(msgspec.Struct, frozen=True, kw_only=True):
    """The consensus of a group's window means. It has a value only in equilibrium."""

    group: str
    time: Time
    state: State
    value: float | None = None
    unit: str = "degC"
    u_std: float | None = None
    u_exp: float | None = None
    k: float | None = None
    quality: Quality
    reason: str | None = None
    en_limit: float | None = None
    members: Mapping[str, GroupMember] = {}
    disagree: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    """Members without a good, fresh reading."""


def timestamp(epoch_s: float) -> str:
    """RFC 3339 in UTC, to the millisecond."""
    second, fraction = divmod(epoch_s, 1)
    carry, microseconds = divmod(round(fraction * 1e6), 1_000_000)
    return f"{_to_the_second(second + carry)}.{microseconds // 1000:03}Z"


@lru_cache(maxsize=4)  # the readings of a cycle share it
def _to_the_second(epoch_s: float) -> str:
    return datetime.fromtimestamp(epoch_s, UTC).isoformat().removesuffix("+00:00")


def epoch_seconds(time: str) -> float:
    return datetime.fromisoformat(time).timestamp()
