"""A survey as a configuration file."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from string import ascii_lowercase

from edge.diagnosis.survey import MUX, Found, Survey
from edge.sensors.catalog import DIGITAL

_REMARKS = {
    "sht4x": "the grades look alike; write sht40, sht41 or sht45 if you know it",
    "adt7420": "the coarser ADT7410 looks the same",
}
_OTHERS = {
    MUX: "a TCA9548A mux",
    "ads122c04": "probably an ADS122C04; it can be the `adc` of a prt, bjt or diode channel",
    "ads1115": "probably an ADS1115; it can be the `adc` of a bjt or diode channel",
    None: "an unknown device",
}

Axes = dict[str, tuple[int, ...]]


def propose(survey: Survey, ports: Sequence[str], simulated: bool) -> str:
    """Sensors become channels. What needs a word from the user becomes a comment."""
    where = " on a SIMULATED bench" if simulated else ""
    blocks = [f"# Found by `kelvind scan`{where}. docs/configuration.md has every key."]
    blocks += ['[mqtt]\nbroker = "localhost:1883"', *_channels(survey.found)]
    blocks.append(
        "\n".join(
            f"# Bus {each.bus}, {each.location}: {_OTHERS[each.device]}."
            for each in survey.found
            if each.device not in DIGITAL
        )
    )
    blocks += [
        f"# [instruments.serial{number}]   # nothing was sent to this port\n"
        '# model = "..."   # see "Serial settings" in docs/hardware.md\n'
        f"# port = {json.dumps(port)}"
        for number, port in enumerate(ports, 1)
    ]
    blocks.append("\n".join(f"# Warning: {' '.join(each.split())}" for each in survey.warnings))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _channels(found: Sequence[Found]) -> Iterator[str]:
    for device in DIGITAL:
        arrays = _fold([each for each in found if each.device == device])
        remark = f"   # {_REMARKS[device]}" if device in _REMARKS else ""
        for index, axes in enumerate(arrays):
            alone = len(arrays) == 1 and all(len(values) == 1 for values in axes.values())
            name = device if alone else f"{device}_{_letters(index)}"
            keys = [f"{key} = {_toml(key, values)}" for key, values in axes.items()]
            yield "\n".join([f"[channels.{name}]", f'device = "{device}"{remark}', *keys])


def _fold(found: Sequence[Found]) -> list[Axes]:
    """Join tables that differ along one axis alone, so each stays a full set of combinations."""
    tables: list[Axes] = []
    for each in found:
        at = each.location
        behind = {} if at.mux is None else {"mux": (at.mux,), "port": (at.port,)}
        tables.append({"bus": (each.bus,), **behind, "address": (at.address,)})
    for axis in ("address", "port", "mux", "bus"):
        alike: dict[object, list[Axes]] = defaultdict(list)
        for table in tables:
            alike[tuple(item for item in table.items() if item[0] != axis)].append(table)
        tables = [
            group[0] | {axis: tuple(value for table in group for value in table[axis])}
            if axis in group[0]
            else group[0]
            for group in alike.values()
        ]
    return tables


def _toml(key: str, values: tuple[int, ...]) -> str:
    texts = [f"0x{value:02X}" if key in ("mux", "address") else str(value) for value in values]
    return texts[0] if len(texts) == 1 else f"[{', '.join(texts)}]"


def _letters(index: int) -> str:
    """a to z, then aa: a digit would run into the numbers of an array's members."""
    more, last = divmod(index, len(ascii_lowercase))
    return (_letters(more - 1) if more else "") + ascii_lowercase[last]
