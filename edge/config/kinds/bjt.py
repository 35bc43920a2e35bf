"""A transistor as a primary thermometer."""

from collections.abc import Iterator
from typing import Annotated, Literal

from msgspec import Meta

from edge.config.base import Name, Positive, Table
from edge.config.channels import Adc, Channel, Part


class BjtMethod(Table, frozen=True):
    """How a sweep becomes a temperature."""

    method: Literal["fit", "hybrid", "slope", "two-current"] = "fit"
    ideality: Annotated[float, Meta(ge=0.8, le=2.5)] = 1.0
    ideality_u: Annotated[float, Meta(ge=0, le=0.5)] = 0.01
    reverse_early: Positive | None = None
    wiring: Literal["collector", "two-terminal"] = "collector"


class BjtChannel(Channel, frozen=True, kw_only=True):
    kind = "bjt"

    instrument: Name
    adc: Adc | None = None
    analysis: BjtMethod = BjtMethod()

    def parts(self) -> Iterator[tuple[str, Part]]:
        if self.adc:
            yield ".adc", self.adc

    def instruments(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        yield "instrument", self.instrument, ("keithley2400",)
