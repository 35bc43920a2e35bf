"""A digital sensor on I²C."""

from collections.abc import Iterator

from edge.config.channels import Address, BusNumber, Channel, MuxAddress, MuxPort, Part
from edge.sensors.catalog import DIGITAL


class DigitalChannel(Channel, frozen=True):
    """In the file, `address`, `mux` and `port` may be lists, which makes an array."""

    kind = "digital"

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
