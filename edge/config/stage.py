"""The keys of `[stage]`. Lengths are millimetres from the lens to the part."""

from typing import Annotated, Literal

from msgspec import Meta

from edge.config.base import Table
from edge.errors import ConfigError

Pin = Annotated[int, Meta(ge=0, le=511)]
Millimetres = Annotated[float, Meta(ge=1, le=2000)]
Rate = Annotated[float, Meta(ge=0.01, le=10_000)]

_MOST_STEPS_PER_S = 5000


class Stage(Table, frozen=True):
    gpio: Literal["RPi.GPIO", "gpiod"]
    step_pin: Pin
    direction_pin: Pin
    enable_pin: Pin
    home_pin: Pin
    steps_per_mm: Annotated[float, Meta(ge=10, le=100_000)]
    limit_pin: Pin | None = None
    chip: str | None = None
    reverse: bool = False
    switches: Literal["normally_closed", "normally_open"] = "normally_closed"
    home: Millimetres = 52.0
    min: Millimetres = 20.0
    max: Millimetres = 50.0
    speed: Rate = 5.0
    acceleration: Rate = 50.0
    backlash: Annotated[float, Meta(ge=0, le=5)] = 0.2

    def __post_init__(self) -> None:
        used: dict[int, str] = {}
        for key in ("step_pin", "direction_pin", "enable_pin", "home_pin", "limit_pin"):
            pin = getattr(self, key)
            if pin is not None and used.setdefault(pin, key) != key:
                raise ConfigError(f"{key}: GPIO {pin} is also {used[pin]}")
        if self.chip and self.gpio != "gpiod":
            raise ConfigError('chip: only gpio = "gpiod" takes a chip; remove this')
        if self.max - self.min < 1:
            raise ConfigError("max: it must be at least 1 mm above min")
        room = self.backlash + 0.5
        if self.min - room < self.home < self.max + room:
            raise ConfigError(
                f"home: the switch must lie {room:g} mm or more outside {self.min:g} to "
                f"{self.max:g} mm, to leave room for taking up the backlash"
            )
        if self.speed * self.steps_per_mm > _MOST_STEPS_PER_S:
            raise ConfigError(
                f"speed: at most {_MOST_STEPS_PER_S / self.steps_per_mm:g} mm/s, which is "
                f"{_MOST_STEPS_PER_S} steps a second; or set the driver to fewer microsteps"
            )
