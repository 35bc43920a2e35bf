"""The keys of `[alarms]` and `[groups.NAME]`."""

from typing import Annotated, Literal

from msgspec import Meta

from edge.config.base import Name, NotNegative, Positive, Table

Names = Annotated[tuple[Name, ...], Meta(min_length=1)]
Bound = Annotated[float, Meta(ge=-1e12, le=1e12)]


class Group(Table, frozen=True):
    """Channels at one place. They are in equilibrium only together, and then check each other."""

    channels: Names
    homogeneity: NotNegative = 0.0
    """How far a member's own spot may be from the place's temperature, in kelvin."""
    shared: tuple[str, ...] = ()
    """Terms of the members' budgets that are one and the same error."""
    en_limit: Positive | None = None


class Limit(Table, frozen=True):
    channels: Names
    min: Bound | None = None
    max: Bound | None = None
    when: Literal["possible", "certain"] = "possible"
    """Whether a part of value ± U beyond the limit is enough, or it takes the whole."""
    hysteresis: NotNegative | None = None
    """By default the reading's U."""

    def __post_init__(self) -> None:
        if self.min is None and self.max is None:
            raise ValueError("give 'min', 'max' or both")
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise ValueError("'min' must be below 'max'")


class Alarms(Table, frozen=True):
    limits: dict[Name, Limit] = {}  # noqa: RUF012 (msgspec copies it)
    stale: Positive = 60.0
    """Seconds without a value, and at least three of the channel's intervals."""
    calibration_due_days: NotNegative = 30.0
