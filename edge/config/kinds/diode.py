"""A calibrated diode."""

from collections.abc import Iterator
from typing import Annotated

from msgspec import Meta

from edge.config.base import Name, Table
from edge.config.channels import Adc, Channel, Part

Amperes = Annotated[float, Meta(ge=1e-9, le=0.1)]


class DiodeLimits(Table, frozen=True):
    """What the source meter may apply, in A and V."""

    current: Amperes = 1e-3
    voltage: Annotated[float, Meta(ge=0.25, le=2.0)] = 1.0


class DiodeChannel(Channel, frozen=True, kw_only=True):
    kind = "diode"

    model: str
    instrument: Name | None = None
    adc: Adc | None = None
    current: Amperes | None = None
    current_u: Annotated[float, Meta(ge=0, le=0.1)] | None = None
    limits: DiodeLimits | None = None

    def __post_init__(self) -> None:
        if (self.instrument is None) == (self.adc is None):
            raise ValueError("a diode needs either 'instrument' (a source meter) or 'adc'")
        if self.adc and (self.current is None or self.current_u is None):
            raise ValueError("with 'adc', state the bias: 'current' and 'current_u', in A")
        if self.adc and self.limits:
            raise ValueError("'limits' goes only with 'instrument': an ADC cannot enforce them")
        if self.instrument and self.current_u is not None:
            raise ValueError("'current_u' goes only with 'adc': a source meter measures it")

    def parts(self) -> Iterator[tuple[str, Part]]:
        if self.adc:
            yield ".adc", self.adc

    def instruments(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        if self.instrument:
            yield "instrument", self.instrument, ("keithley2400",)
