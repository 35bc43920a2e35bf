"""The keys of `[channels.NAME]` that all kinds of channel share."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal

from msgspec import Meta

from edge.algorithms.inputs import Input
from edge.buses.i2c import Location
from edge.config.base import Interval, Positive, Table
from edge.sensors.catalog import DIGITAL

Address = Annotated[int, Meta(ge=0x08, le=0x77)]
MuxAddress = Annotated[int, Meta(ge=0x70, le=0x77)]
MuxPort = Annotated[int, Meta(ge=0, le=7)]
BusNumber = Annotated[int, Meta(ge=0, le=255)]

_ADC_ADDRESSES = {"ads122c04": range(0x40, 0x50), "ads1115": range(0x48, 0x4C)}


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
    device: Literal["ads122c04", "ads1115"] = "ads122c04"


class Channel(Table, frozen=True):
    kind: ClassVar[str]
    """The name of its modules in runtime/builders and sim/fittings."""

    device: str
    interval: Interval | None = None
    enabled: bool = True
    serial: Annotated[str, Meta(min_length=1, max_length=100)] | None = None
    """For a sensor that cannot tell its own."""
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
    def place(self) -> str:
        """Where it is connected. Stored calibrations hold this text, so its form must stay."""
        places = [name for _, name, _ in self.instruments()]
        return ", ".join(places + [f"i2c-{part.bus} {part.location}" for _, part in self.parts()])

    @property
    def is_periodic(self) -> bool:
        """False where readings come when a picture or a recorded row does."""
        return True

    @property
    def min_interval_s(self) -> float:
        return 0.0
