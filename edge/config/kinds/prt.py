"""A platinum thermometer and its read-out."""

from collections.abc import Iterator
from typing import Annotated, Literal

from msgspec import Meta
from msgspec.structs import asdict

from edge.algorithms.inputs import Input
from edge.algorithms.its90 import Its90
from edge.algorithms.prt import CallendarVanDusen, Probe
from edge.config.base import Celsius, Name, NotNegative, Positive, Table
from edge.config.channels import Adc, Channel, Part

SCANNER = "34970a"
_SCANNER_INPUTS = [slot + number for slot in (100, 200, 300) for number in range(1, 11)]


class CvdKeys(Table, frozen=True):
    a: float
    b: float
    c: float | None = None


class Its90Keys(Table, frozen=True):
    rtpw: Positive
    a: float | None = None
    b: float | None = None
    c: float | None = None
    a4: float | None = None
    b4: float | None = None
    a5: float | None = None
    b5: float | None = None

    @property
    def probe(self) -> Its90:
        keys = asdict(self)
        return Its90(keys.pop("rtpw"), **keys)


class PrtChannel(Channel, frozen=True):
    kind = "prt"

    adc: Adc | None = None
    instrument: Name | None = None
    input: int | None = None
    r0: Positive | None = None
    tolerance_class: Literal["AA", "A", "B", "C"] | None = None
    cvd: CvdKeys | None = None
    its90: Its90Keys | None = None
    probe_uncertainty: Input | None = None
    valid_range: tuple[Celsius, Celsius] | None = None
    self_heating: NotNegative = 0.4
    reference_resistor: Positive = 1620.0
    reference_tolerance: Annotated[float, Meta(ge=0, le=0.05)] = 0.001

    def __post_init__(self) -> None:
        self._check_readout()
        self._check_curve()
        self._check_accuracy()
        self._check_range()

    @property
    def probe(self) -> Probe:
        if self.its90:
            return self.its90.probe
        standard = CallendarVanDusen(self.r0 or 100.0)
        if self.cvd is None:
            return standard
        c = standard.c if self.cvd.c is None else self.cvd.c
        return CallendarVanDusen(standard.r0_ohm, self.cvd.a, self.cvd.b, c)

    @property
    def accuracy(self) -> str | Input:
        """The probe's own uncertainty, or else its tolerance class."""
        return self.probe_uncertainty or self.tolerance_class or "A"

    @property
    def place(self) -> str:
        return super().place + ("" if self.input is None else f" input {self.input}")

    def parts(self) -> Iterator[tuple[str, Part]]:
        if self.adc:
            yield ".adc", self.adc

    def instruments(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        if self.instrument:
            yield "instrument", self.instrument, ("34401a", SCANNER, "fluke1502a")

    def _check_readout(self) -> None:
        if (self.adc is None) == (self.instrument is None):
            raise ValueError("give one read-out: either 'adc' or 'instrument'")
        if self.adc and self.adc.device != "ads122c04":
            raise ValueError(
                f"an {self.adc.device} has no current source and no reference input, "
                "so it cannot read a platinum thermometer; use an ads122c04"
            )
        if self.input is not None and self.adc:
            raise ValueError("'input' is a scanner's channel; remove it")
        if self.input not in (None, *_SCANNER_INPUTS):
            raise ValueError(
                f"'input' is 101 to 110, 201 to 210 or 301 to 310, not {self.input}; "
                "the upper half of a module takes the sense leads"
            )

    def _check_curve(self) -> None:
        if self.its90 and (self.cvd or self.r0):
            raise ValueError("'its90' describes the whole probe; remove 'cvd' and 'r0'")
        if self.cvd and self.r0 is None:
            raise ValueError("'cvd' needs 'r0', from the same certificate")
        _ = self.probe  # refuses coefficients that are not platinum's

    def _check_accuracy(self) -> None:
        if self.probe_uncertainty is None:
            if self.cvd or self.its90:
                raise ValueError(
                    "a probe with its own coefficients needs its certificate's uncertainty, "
                    "such as probe_uncertainty = { expanded = 0.02, k = 2 }"
                )
        elif self.tolerance_class:
            raise ValueError("give 'tolerance_class' or 'probe_uncertainty', not both")
        elif self.probe_uncertainty.value or not self.probe_uncertainty.u_std:
            raise ValueError("'probe_uncertainty' is above 0 and has no 'value'")
        elif self.valid_range is None:
            raise ValueError(
                "'probe_uncertainty' holds only where the probe was calibrated; "
                "add that span in °C, such as valid_range = [0, 100]"
            )

    def _check_range(self) -> None:
        if self.valid_range is None:
            return
        low, high = self.valid_range
        if low >= high:
            raise ValueError("'valid_range' is [lowest, highest]")
        if self.cvd and self.cvd.c is None and low < 0:
            raise ValueError("a 'valid_range' below 0 °C needs 'c' in 'cvd'")
        if self.its90:
            lowest, highest = self.its90.probe.defined_celsius
            # Certificates round the ends: -40 for mercury, 420 for zinc.
            if low < lowest - 2 or high > highest + 2:
                raise ValueError(
                    f"these 'its90' coefficients hold from {lowest:g} to {highest:g} °C at most; "
                    "narrow 'valid_range', or add the other sub-range's"
                )
