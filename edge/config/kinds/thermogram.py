"""A thermal camera, and the package that it looks at."""

import math
from typing import Annotated

from msgspec import Meta, structs

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.inputs import Input
from edge.algorithms.regions import Box, parse_region
from edge.config.base import Name, Table
from edge.config.channels import Channel
from edge.errors import ConfigError, InputError

PARAMETER_OF = {
    "emissivity": "emissivity",
    "reflected": "reflected_k",
    "air": "air_k",
    "humidity": "humidity",
    "distance": "distance_m",
    "lens_transmission": "lens_transmission",
    "lens_temperature": "lens_k",
}
"""The radiometric parameter that each key states."""

_FRACTIONS = ("emissivity", "humidity", "lens_transmission")
_POWER_U_SHARE = 0.02


class Estimate(Input, frozen=True):
    """An input whose value cannot be left out: air at 0 °C would be a quiet mistake."""

    value: float = math.nan

    def __post_init__(self) -> None:
        if math.isnan(self.value):
            raise InputError("needs the key 'value' beside its uncertainty")
        super().__post_init__()


Stated = float | Estimate | None
Text = Annotated[str, Meta(min_length=1)]


class Focus(Table, frozen=True):
    file: Text


class Lifetime(Table, frozen=True):
    reference: Annotated[float, Meta(ge=-100, le=1000)] = 150.0
    activation_energy: float | Estimate = 0.7

    def __post_init__(self) -> None:
        if not 0 < self.activation_ev.value <= 5:
            raise ConfigError("activation_energy: it is above 0 and up to 5 eV")

    @property
    def activation_ev(self) -> Input:
        energy = self.activation_energy
        return energy if isinstance(energy, Input) else Input(energy, u=0.0)


class ThermogramChannel(Channel, frozen=True, kw_only=True):
    kind = "thermogram"

    video: Text | None = None
    folder: Text | None = None
    region: str = "hottest"
    reflector: str | None = None
    emissivity: Stated = None
    reflected: Stated = None
    air: Stated | Name = None
    humidity: Stated | Name = None
    distance: Stated = None
    lens_transmission: Stated = None
    lens_temperature: Stated = None
    accuracy: Annotated[float, Meta(gt=0, le=100)] | None = None
    focus: Focus | None = None
    power: Stated = None
    model: Text | None = None
    lifetime: Lifetime | None = None

    def __post_init__(self) -> None:
        if (self.video is None) == (self.folder is None):
            raise ValueError(
                "a thermogram needs either 'video' (a Lepton) or 'folder' (FLIR JPEGs)"
            )
        if self.video and self.emissivity is None:
            raise ValueError("a Lepton stores no settings, so state the surface's 'emissivity'")
        if self.reflector and self.reflected is not None:
            raise ValueError("give 'reflected' or 'reflector', which measures it, not both")
        if self.power is None and (self.model or self.lifetime):
            raise ValueError("the die's temperature and lifetime need its 'power', in W")
        watts = self.power.value if isinstance(self.power, Input) else self.power
        if watts is not None and not 0 <= watts < 1e6:
            raise ConfigError("power: it is in W, and not negative")
        for key in _FRACTIONS:
            if isinstance(given := getattr(self, key), Input) and given.u_std > 0.5:
                raise ConfigError(f"{key}: its uncertainty is a fraction too, at most 0.5")
        self._check_regions()

    @property
    def is_periodic(self) -> bool:
        return self.folder is None

    def suffixes(self) -> tuple[str, ...]:
        return ("",) if self.power is None else ("", "_die", "_lifetime")

    @property
    def place(self) -> str:
        return self.video or self.folder or ""

    @property
    def min_interval_s(self) -> float:
        return 0.5

    @property
    def power_w(self) -> Input | None:
        if self.power is None or isinstance(self.power, Input):
            return self.power
        return Input(self.power, u=_POWER_U_SHARE * self.power)

    def stated(self) -> dict[str, float | Input]:
        """The parameters that are given as numbers, in kelvin and metres."""
        given = {parameter: getattr(self, key) for key, parameter in PARAMETER_OF.items()}
        return {
            parameter: _in_si(parameter, each)
            for parameter, each in given.items()
            if each is not None and not isinstance(each, str)
        }

    def followed(self) -> dict[str, str]:
        """The keys that name another channel, with that name."""
        given = {"air": self.air, "humidity": self.humidity}
        return {key: name for key, name in given.items() if isinstance(name, str)}

    def _check_regions(self) -> None:
        try:
            parse_region(self.region)
            if self.reflector is not None and not isinstance(parse_region(self.reflector), Box):
                raise InputError("a reflector is at spot:X,Y or rect:X,Y,WIDTH,HEIGHT")
        except InputError as error:
            raise ValueError(str(error)) from None


def _in_si(parameter: str, given: float | Input) -> float | Input:
    scale = 1e-3 if parameter.endswith("_m") else 1.0
    offset = ZERO_CELSIUS_K if parameter.endswith("_k") else 0.0
    if not isinstance(given, Input):
        return given * scale + offset
    sizes = {key: getattr(given, key) for key in ("u", "expanded", "half_width", "width")}
    scaled = {key: size * scale for key, size in sizes.items() if size is not None}
    return structs.replace(given, value=given.value * scale + offset, **scaled)
