"""What a digital sensor's driver offers, and what its datasheet promises."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from edge.buses.i2c import I2cDevice
from edge.clock import Clock
from edge.errors import DeviceError

LIKE_A_DEAD_BUS = (b"\xff\xff", b"\x00\x00")
"""What a floating or shorted data line reads as. Both are also true results in an ice bath."""


class Nameplate(NamedTuple):
    """What a part says about itself."""

    serial: str | None = None
    offset_k: float | None = None
    """Its offset register, which the driver takes out of every result."""


class Sample(NamedTuple):
    celsius: float
    humidity_percent: float | None = None


class Driver(Protocol):
    """Making one touches no hardware. Every method may raise DeviceError."""

    def open(self) -> Nameplate:
        """Check the part's identity and set it up, from whatever state it is in."""

    def start(self) -> float:
        """Begin a conversion, and return the seconds that must pass before `read`."""

    def read(self) -> Sample:
        """The result of that conversion, never an older one."""


class Band(NamedTuple):
    """From `low` to `high`, the error is within ± `limit`."""

    low: float
    high: float
    limit: float


@dataclass(frozen=True, slots=True)
class Rating:
    """How well one quantity is measured, in K or %RH."""

    bands: tuple[Band, ...]
    """The tightest first. The last is the rated range."""
    resolution: float
    noise: float
    basis: str
    """Where the limits come from and what they assume. It goes on record with the channel."""


@dataclass(frozen=True, slots=True)
class Model:
    name: str
    driver: Callable[[I2cDevice, Clock], Driver]
    addresses: tuple[int, ...]
    """The first is the default."""
    min_interval_s: float
    temperature_rating: Rating
    humidity_rating: Rating | None = None
    knock: bytes = b""
    """A harmless command, for finding a part that does not acknowledge a plain read."""

    @property
    def humidity(self) -> bool:
        return self.humidity_rating is not None


def read_result(device: I2cDevice, register: int) -> bytes:
    """Two bytes with no checksum. What may be a passing glitch on the wire is read again."""
    result = device.read(register, 2)
    return device.read(register, 2) if result in LIKE_A_DEAD_BUS else result


def wrong_part(device: I2cDevice, name: str, found: bytes) -> DeviceError:
    return DeviceError(f"the part at {device.location} is no {name}: its ID reads 0x{found.hex()}")


def lost_settings(device: I2cDevice, found: bytes) -> DeviceError:
    return DeviceError(
        f"the sensor at {device.location} lost its settings (they read 0x{found.hex()}): "
        "a brown-out, a loose wire, or another program"
    )


def never_ready(device: I2cDevice) -> DeviceError:
    return DeviceError(f"the sensor at {device.location} did not finish its conversion")
