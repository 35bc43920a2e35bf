"""Keeping the block above the dew point, as the node's humidity channels give it."""

from collections.abc import Iterator

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.humidity import dew_point_k
from edge.errors import InputError
from edge.procedures.station import Station

MARGIN_K = 1.0
_ADVICE = "raise the set point, or let dry gas flow and set bath.dry_gas = true"


def check_before(station: Station, lowest_celsius: float) -> None:
    """Before a run, any doubt counts against it."""
    for name, celsius in _dew_points(station, side=+1):
        if celsius is None:
            raise InputError(f"the dew point is unknown, since {name} has no reading")
        if lowest_celsius < celsius + MARGIN_K:
            raise InputError(
                f"{lowest_celsius:g} °C is not safely above the dew point, which {name} puts at "
                f"up to {celsius:.1f} °C; {_ADVICE}"
            )


def objection(station: Station, set_point_celsius: float) -> str | None:
    """During a run only certainty counts: in a hot block the dew point is poorly known."""
    for name, celsius in _dew_points(station, side=-1):
        if celsius is not None and set_point_celsius < celsius:
            return (
                f"{set_point_celsius:g} °C is below the dew point, which {name} now puts at "
                f"{celsius:.1f} °C or more; {_ADVICE}"
            )
    return None


def humidity_percent(station: Station) -> float | None:
    readings = (seen.reading for name in _channels(station) if (seen := station.newest(name)))
    return next((each.value for each in readings if each.value is not None), None)


def _channels(station: Station) -> list[str]:
    """With those of the local file, so that a patch cannot take the guard away."""
    channels = {**station.config.channels, **station.local.channels}
    return [f"{name}_rh" for name in channels if "_rh" in channels[name].suffixes()]


def _dew_points(station: Station, side: int) -> Iterator[tuple[str, float | None]]:
    """At the upper or the lower end of each humidity's uncertainty."""
    if station.config.settings.bath.dry_gas:
        return
    for name in _channels(station):
        wet, air = station.newest(name), station.newest(name.removesuffix("_rh"))
        if not (wet and air) or wet.reading.value is None or air.reading.value is None:
            yield name, None
            continue
        humidity = (wet.reading.value + side * (wet.reading.u_exp or 0.0)) / 100
        yield name, dew_point_k(air.reading.value + ZERO_CELSIUS_K, humidity) - ZERO_CELSIUS_K
