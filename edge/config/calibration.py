"""The keys of `[calibration]` and `[bath]`."""

from typing import Annotated

from msgspec import Meta

from edge.config.base import Celsius, Name, NotNegative, Positive, Table
from edge.files.particulars import Particulars

BATH_MODELS = ("fluke7xxx", "julabo")


class Bath(Table, frozen=True):
    """Local only. Without `instrument`, a run watches while someone else sets the bath."""

    instrument: Name | None = None
    min: Celsius = 0.0
    max: Celsius = 85.0
    park: Celsius = 25.0
    """Where the bath is left after a run, as far as the limits allow."""
    dry_gas: bool = False

    def __post_init__(self) -> None:
        if self.min >= self.max:
            raise ValueError("'min' must be below 'max'")


class RunSettings(Table, frozen=True):
    """What `start_calibration` takes from the file, unless its own `args` say otherwise."""

    reference: Name | None = None
    homogeneity: tuple[Name, ...] = ()
    uuts: tuple[Name, ...] = ()
    """By default, every other digital temperature sensor."""
    set_points: Annotated[tuple[Celsius, ...], Meta(max_length=50)] = ()
    timeout: Annotated[float, Meta(gt=0, le=7 * 86_400)] = 4 * 3600.0
    tolerance: Positive | None = None
    guard_band: Annotated[float, Meta(ge=0, le=10)] = 1.0
    certificate: Particulars = Particulars()


class Calibration(RunSettings, frozen=True):
    valid_days: Annotated[float, Meta(gt=0, le=3660)] = 365.0
    drift_per_year: NotNegative = 0.05
    """The limit of a calibrated sensor's drift, in kelvin."""
