"""The form of the payloads that are built as dictionaries. The tests hold real ones to it."""

from typing import Any, Literal

import msgspec
from msgspec import UNSET, UnsetType

from edge.reading import Alarm, GroupReading, Time
from edge.store.patches import Scope, Status


class _Marked(msgspec.Struct, kw_only=True):
    simulated: bool = False


class ChannelCalibration(msgspec.Struct):
    """The calibration in use. Its range is in °C."""

    run: str
    date: Time
    expires: Time
    range: tuple[float, float]


class ChannelMeta(msgspec.Struct):
    device: str
    serial: str | None
    calibration: ChannelCalibration | None
    unit: str
    interval: float
    notes: dict[str, Any] | UnsetType = UNSET


class Meta(msgspec.Struct):
    """What the node is, and what it measures with."""

    version: str
    schema: int
    node: str
    run: str
    simulated: bool
    groups: dict[str, list[str]]
    channels: dict[str, ChannelMeta]


class Term(msgspec.Struct):
    name: str
    u: float
    sensitivity: float
    contribution: float


class Budget(_Marked):
    """The uncertainty budget of one reading. `dof` is null when infinite."""

    channel: str
    time: Time
    value: float
    unit: str
    u_std: float
    u_exp: float
    k: float
    dof: float | None
    warnings: list[str]
    budget: list[Term]


class Disk(msgspec.Struct):
    used: int
    free: int


class Health(msgspec.Struct):
    """The node's account of itself, in seconds and bytes."""

    time: Time
    uptime: float
    errors: int
    refused_commands: int
    backlog: int
    drops: int
    storage_error: str | None
    cycle_time: float
    overruns: int
    broker: str | None
    broker_error: str | None
    refused_publishes: int
    clock_synced: bool
    disk: Disk | None
    memory: int | None


class PatchVerdict(msgspec.Struct):
    revision: str | None
    status: Status
    error: str | None


class ConfigState(msgspec.Struct):
    """The verdict on the latest patch, and the configuration in force."""

    status: Status
    revision: str | None
    error: str | None
    on_trial: bool
    patches: dict[Scope, PatchVerdict]
    effective: dict[str, Any]


class CommandResult(msgspec.Struct):
    """One answer to a command. Any status but `running` is the last."""

    id: str | int | None
    status: Literal["running", "done", "failed", "refused"]
    name: str | UnsetType = UNSET
    message: str | UnsetType = UNSET
    result: dict[str, Any] | UnsetType = UNSET
    error: str | UnsetType = UNSET


class Alarms(_Marked):
    """The alarms that are up."""

    time: Time
    active: list[Alarm]


class Group(GroupReading, frozen=True, kw_only=True):
    """The consensus of a group's window means. It has a value only in equilibrium."""

    simulated: bool = False


class Stage(_Marked):
    """Where the camera's stage is."""

    homed: bool
    moving: bool
    position_mm: float | None
    min_mm: float
    max_mm: float
    fault: str | UnsetType = UNSET


class Focus(_Marked):
    """The latest focus curve, by distance."""

    channel: str
    time: Time
    distances_mm: list[float]
    sharpness: list[float]
    best_mm: float | None
    error: str | UnsetType = UNSET


class Reference(msgspec.Struct):
    value: float
    u_exp: float


class Point(msgspec.Struct):
    nominal: float
    start: Time
    end: Time
    reference: Reference
    excluded: dict[str, str]


class FailedPoint(msgspec.Struct):
    nominal: float
    reason: str


class Calibration(_Marked):
    """The progress of the latest calibration run, in °C."""

    run: str
    status: Literal["running", "done", "failed", "cancelled", "accepted"]
    message: str
    time: Time
    set_points: list[float]
    remaining: list[float]
    points: list[Point]
    failed: list[FailedPoint]
    uuts: int
    set_point: float | UnsetType = UNSET
    record: str | UnsetType = UNSET
    certificates: str | UnsetType = UNSET
    certificates_error: str | UnsetType = UNSET
