"""Checks that the channels, taken together, describe a bench that can be built."""

from collections import defaultdict
from collections.abc import Mapping

from edge import strict
from edge.config.channels import Channel, Part
from edge.config.kinds.prt import SCANNER, PrtChannel
from edge.config.settings import Instrument
from edge.errors import ConfigError


def check_addresses(channels: Mapping[str, Channel]) -> None:
    """Two chips that answer together give plausible wrong values and no error, so refuse them."""
    at_address: dict[tuple[int, int], list[tuple[str, Part]]] = defaultdict(list)
    for name, channel in channels.items():
        for key, part in channel.parts():
            path = f"channels.{name}{key}"
            _check_part(path, part)
            rivals = at_address[part.bus, part.location.address]
            for rival_path, rival in rivals:
                _check_apart(path, part, rival_path, rival)
            rivals.append((path, part))


def _check_part(path: str, part: Part) -> None:
    if (part.mux is None) != (part.port is None):
        raise ConfigError(f"{path}: give 'mux' (its address) and 'port' (0 to 7) together")
    if part.location.address not in part.addresses:
        valid = ", ".join(f"{address:#04x}" for address in sorted(part.addresses))
        raise ConfigError(
            f"{path}.address: a {part.device} cannot be at {part.address:#04x}; use one of {valid}"
        )


def _check_apart(path: str, part: Part, rival_path: str, rival: Part) -> None:
    if part.location == rival.location:
        raise ConfigError(
            f"{path}: address {part.location} on bus {part.bus} is also that of {rival_path}; "
            "give one of them another address or mux port"
        )
    if part.mux is None or rival.mux is None:
        raise ConfigError(
            f"{path}: address {part.location.address:#04x} on bus {part.bus} is also that of "
            f"{rival_path}, and a part that is not behind a mux answers on every port; "
            "give it another address or put it behind a mux"
        )


def check_instruments(
    channels: Mapping[str, Channel], instruments: Mapping[str, Instrument]
) -> None:
    ports: dict[str, str] = {}
    for name, instrument in instruments.items():
        if ports.setdefault(instrument.port, name) != name:
            raise ConfigError(
                f"instruments.{name}.port: {instrument.port} is also the port of "
                f"instruments.{ports[instrument.port]}; each instrument needs its own"
            )
    users: dict[tuple[str, int | None], str] = {}
    for name, channel in channels.items():
        for key, wanted, models in channel.instruments():
            path = f"channels.{name}.{key}"
            if wanted not in instruments:
                hint = strict.suggest(wanted, instruments)
                raise ConfigError(f"{path}: there is no table [instruments.{wanted}]; {hint}")
            if instruments[wanted].model not in models:
                raise ConfigError(
                    f"{path}: {wanted} is a {instruments[wanted].model}; "
                    f"this channel needs one of: {', '.join(models)}"
                )
            number = _input_of(name, channel, instruments[wanted])
            rival = users.setdefault((wanted, number), name)
            if rival != name and number is not None:
                raise ConfigError(
                    f"channels.{name}.input: channels.{rival} already uses "
                    f"input {number} of {wanted}"
                )
            if rival != name:
                raise ConfigError(
                    f"{path}: channels.{rival} already uses {wanted}, which has one input"
                )


def _input_of(name: str, channel: Channel, instrument: Instrument) -> int | None:
    number = channel.input if isinstance(channel, PrtChannel) else None
    if instrument.model == SCANNER and number is None:
        raise ConfigError(f"channels.{name}: a {SCANNER} has many inputs; add one, as input = 101")
    if instrument.model != SCANNER and number is not None:
        raise ConfigError(f"channels.{name}.input: a {instrument.model} has one input; remove this")
    return number
