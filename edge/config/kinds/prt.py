"""A platinum thermometer and its read-out."""

from collections.abc import Iterator
from typing import Annotated, Literal

from msgspec import Meta

from edge.config.base import Name, Positive
from edge.config.channels import Adc, Channel, Part


class PrtChannel(Channel, frozen=True):
    kind = "prt"

    adc: Adc | None = None
    instrument: Name | None = None
    r0: Positive = 100.0
    tolerance_class: Literal["AA", "A", "B", "C"] = "A"
    reference_resistor: Positive = 1620.0
    reference_tolerance: Annotated[float, Meta(ge=0, le=0.05)] = 0.001

    def __post_init__(self) -> None:
        if (self.adc is None) == (self.instrument is None):
            raise ValueError("give one read-out: either 'adc' or 'instrument'")
        if self.adc and self.adc.device != "ads122c04":
            raise ValueError(
                f"an {self.adc.device} has no current source and no reference input, "
                "so it cannot read a platinum thermometer; use an ads122c04"
            )

    def parts(self) -> Iterator[tuple[str, Part]]:
        if self.adc:
            yield ".adc", self.adc

    def instruments(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        if self.instrument:
            yield "instrument", self.instrument, ("34401a",)
