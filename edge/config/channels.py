"""The keys of `[channels.NAME]`, by kind of device."""

from collections.abc import Iterator
from typing import Annotated, Literal

from msgspec import Meta

from edge.algorithms.inputs import Input
from edge.buses.i2c import Location
from edge.config.base import Interval, Name, NotNegative, Positive, Table
from edge.sensors.catalog import DIGITAL

Address = Annotated[int, Meta(ge=0x08, le=0x77)]
MuxAddress = Annotated[int, Meta(ge=0x70, le=0x77)]
MuxPort = Annotated[int, Meta(ge=0, le=7)]
BusNumber = Annotated[int, Meta(ge=0, le=255)]

_ADC_ADDRESSES = {"ads122c04": range(0x40, 0x50)}


class Equilibrium(Table, frozen=True):
    """Limits of the equilibrium test. A key left out is taken from the level above."""

    window: Annotated[float, Meta(ge=1, le=86_400)] | None = None
    min_readings: Annotated[int, Meta(ge=5, le=100_000)] | None = None
    drift: Positive | None = None
    repeatability: Positive | None = None
    noise: Positive | None = None


class Part(Table, frozen=True):
    """A chip on an I²C bus. The address defaults to the chip's lowest."""

    device: str
    bus: BusNumber = 1
    address: Address | None = None
    mux: MuxAddress | None = None
    port: MuxPort | None = None

    @property
    def addresses(self) -> tuple[int, ...]:
        """Every address that this kind of chip can have."""
        return tuple(_ADC_ADDRESSES.get(self.device) or DIGITAL[self.device].addresses)

    @property
    def location(self) -> Location:
        return Location(self.address or self.addresses[0], self.mux, self.port or 0)


class Adc(Part, frozen=True):
    device: Literal["ads122c04"] = "ads122c04"


class Channel(Table, frozen=True):
    device: str
    interval: Interval | None = None
    enabled: bool = True
    equilibrium: Equilibrium = Equilibrium()
    uncertainty: dict[str, Input] = {}  # noqa: RUF012 (msgspec copies it)

    def parts(self) -> Iterator[tuple[str, Part]]:
        """The I²C chips that this channel owns, each with its key below the channel's table."""
        yield from ()

    def instruments(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        """The serial instruments that it uses: the key, the name, and the models that will do."""
        yield from ()

    def suffixes(self) -> tuple[str, ...]:
        """What follows the table's name in each channel that it publishes."""
        return ("",)

    @property
    def min_interval_s(self) -> float:
        return 0.0


class DigitalChannel(Channel, frozen=True):
    """In the file, `address`, `mux` and `port` may be lists, which makes an array."""

    bus: BusNumber = 1
    address: Address | None = None
    mux: MuxAddress | None = None
    port: MuxPort | None = None

    @property
    def part(self) -> Part:
        return Part(
            device=self.device, bus=self.bus, address=self.address, mux=self.mux, port=self.port
        )

    def parts(self) -> Iterator[tuple[str, Part]]:
        yield "", self.part

    def suffixes(self) -> tuple[str, ...]:
        return ("", "_rh") if DIGITAL[self.device].humidity else ("",)

    @property
    def min_interval_s(self) -> float:
        return DIGITAL[self.device].min_interval_s


class PrtChannel(Channel, frozen=True):
    adc: Adc | None = None
    instrument: Name | None = None
    r0: Positive = 100.0
    tolerance_class: Literal["AA", "A", "B", "C"] = "A"
    reference_resistor: Positive = 1620.0
    reference_tolerance: Annotated[float, Meta(ge=0, le=0.05)] = 0.001

    def __post_init__(self) -> None:
        if (self.adc is None) == (self.instrument is None):
            raise ValueError("give one read-out: either 'adc' or 'instrument'")

    def parts(self) -> Iterator[tuple[str, Part]]:
        if self.adc:
            yield ".adc", self.adc

    def instruments(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        if self.instrument:
            yield "instrument", self.instrument, ("34401a",)


class BjtMethod(Table, frozen=True):
    """How a sweep becomes a temperature."""

    method: Literal["fit", "hybrid", "slope", "two-current"] = "fit"
    ideality: Annotated[float, Meta(ge=0.8, le=2.5)] = 1.0
    ideality_u: Annotated[float, Meta(ge=0, le=0.5)] = 0.01
    reverse_early: Positive | None = None
    wiring: Literal["collector", "two-terminal"] = "collector"


class BjtChannel(Channel, frozen=True, kw_only=True):
    instrument: Name
    adc: Adc | None = None
    analysis: BjtMethod = BjtMethod()

    def parts(self) -> Iterator[tuple[str, Part]]:
        if self.adc:
            yield ".adc", self.adc

    def instruments(self) -> Iterator[tuple[str, str, tuple[str, ...]]]:
        yield "instrument", self.instrument, ("keithley2400",)


class ReplayChannel(Channel, frozen=True):
    """One column of a log at its recorded pace, or a folder's sweeps, one each interval."""

    file: str | None = None
    column: str | int | None = None
    accuracy: NotNegative | None = None
    folder: str | None = None
    pattern: str = "*"
    analysis: BjtMethod = BjtMethod()

    def __post_init__(self) -> None:
        if (self.file is None) == (self.folder is None):
            raise ValueError("give either 'file' (a log) or 'folder' (of sweeps)")
        if self.file is not None and self.column is None:
            raise ValueError("give 'column': the log's column to play")


DEVICES: dict[str, type[Channel]] = {
    **dict.fromkeys(DIGITAL, DigitalChannel),
    "prt": PrtChannel,
    "bjt": BjtChannel,
    "replay": ReplayChannel,
}
