"""A transistor as a primary thermometer."""

from collections.abc import Iterator
from typing import Annotated, Literal

from msgspec import Meta

from edge.config.base import Name, NotNegative, Positive, Table
from edge.config.channels import Adc, Channel, Part


class BjtMethod(Table, frozen=True):
    """How a sweep becomes a temperature."""

    method: Literal["fit", "hybrid", "slope", "two-current"] = "fit"
    ideality: Annotated[float, Meta(ge=0.8, le=2.5)] = 1.0
    ideality_u: Annotated[float, Meta(ge=0, le=0.5)] = 0.01
    reverse_early: Positive | None = None
    wiring: Literal["collector", "two-terminal"] = "collector"
    thermal_resistance: NotNegative = 200.0
    model: str | None = None

    def __post_init__(self) -> None:
        if self.model and (self.ideality, self.ideality_u, self.reverse_early) != (1.0, 0.01, None):
            raise ValueError("'model' replaces ideality, ideality_u and reverse_early; drop them")


class BjtSweep(Table, frozen=True):
    min_current: Annotated[float, Meta(ge=1e-8, le=0.02)] = 2e-7
    max_current: Annotated[float, Meta(ge=1e-8, le=0.02)] = 1e-3
    levels: Annotated[int, Meta(ge=8, le=200)] = 16

    def __post_init__(self) -> None:
        if self.max_current < 30 * self.min_current:
            raise ValueError("max_current must be at least 30 times min_current")


class BjtLimits(Table, frozen=True):
    """What protects the part, whatever the sweep asks for."""

    current: Annotated[float, Meta(ge=25e-6, le=0.025)] = 2.5e-3
    voltage: Annotated[float, Meta(ge=0.25, le=2)] = 1.0


class BjtChannel(Channel, frozen=True, kw_only=True):
    kind = "bjt"

    instrument: Name
    adc: Adc | None = None
    polarity: Literal["npn", "pnp"] = "npn"
    sweep: BjtSweep = BjtSweep()
    limits: BjtLimits = BjtLimits()
    analysis: BjtMethod = BjtMethod()

    def __post_init__(self) -> None:
        if self.sweep.max_current > self.limits.current:
            raise ValueError(
                f"sweep.max_current ({self.sweep.max_current:g} A) is above "
                f"limits.current ({self.limits.current:g} A)"
            )

    def parts(self) -> Iterator[tuple[str, Part]]:
        if self.adc:
            yield ".adc", self.adc

    def instruments(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        with_adc_only = ("keithley6487",) if self.adc else ()  # it has no voltmeter
        yield "instrument", self.instrument, ("keithley2400", *with_adc_only)
