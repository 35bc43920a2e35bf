"""Making each kind of channel's source from its table.

Each builder imports its own modules, so a node with only digital sensors never loads numpy.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edge.channels.source import Source
from edge.clock import Clock
from edge.config.channels import (
    BjtChannel,
    BjtMethod,
    Channel,
    DigitalChannel,
    PrtChannel,
    ReplayChannel,
)
from edge.config.load import Config
from edge.runtime.schedule import Recorded, Schedule
from edge.runtime.wires import Wires

if TYPE_CHECKING:
    from edge.algorithms.bjt import Setup
    from edge.files.logs import Log
    from edge.sensors.ohmmeter import Ohmmeter

Built = tuple[Source, Schedule | None]
"""With no schedule of its own, a source runs at its channel's interval."""


@dataclass(frozen=True)
class Workshop:
    config: Config
    wires: Wires
    clock: Clock
    stop: threading.Event
    logs: "dict[Path, Log]" = field(default_factory=dict)


def build(name: str, channel: Channel, shop: Workshop) -> Built:
    return _BUILDERS[type(channel)](name, channel, shop)


def _digital(_name: str, channel: DigitalChannel, shop: Workshop) -> Built:
    from edge.channels.digital import DigitalSource

    return DigitalSource(channel.device, shop.wires.device(channel.part), shop.clock), None


def _prt(_name: str, channel: PrtChannel, shop: Workshop) -> Built:
    from edge.algorithms.prt import CallendarVanDusen
    from edge.channels.prt import PrtSource

    probe = CallendarVanDusen(channel.r0)
    return PrtSource(_ohmmeter(channel, shop), probe, channel.tolerance_class), None


def _ohmmeter(channel: PrtChannel, shop: Workshop) -> "Ohmmeter":
    from edge.sensors.ads122c04 import Ads122c04Ohmmeter
    from edge.sensors.hp34401a import Hp34401a

    if channel.adc:
        return Ads122c04Ohmmeter(
            shop.wires.device(channel.adc),
            shop.clock,
            channel.reference_resistor,
            channel.reference_tolerance,
            highest_ohm=2 * channel.r0,
        )
    assert channel.instrument
    instrument = shop.config.settings.instruments[channel.instrument]
    return Hp34401a(shop.wires.line(instrument, Hp34401a.SERIAL))


def _bjt(_name: str, channel: BjtChannel, shop: Workshop) -> Built:
    from edge.channels.bjt import BjtSource
    from edge.channels.front_end import FrontEnd, SweepPlan
    from edge.sensors.ads122c04 import Ads122c04Voltmeter
    from edge.sensors.keithley2400 import Keithley2400

    instrument = shop.config.settings.instruments[channel.instrument]
    meter = Keithley2400(shop.wires.line(instrument, Keithley2400.SERIAL))
    adc = Ads122c04Voltmeter(shop.wires.device(channel.adc), shop.clock) if channel.adc else None
    front_end = FrontEnd(meter, adc, SweepPlan(), shop.stop)
    return BjtSource(front_end, _bjt_setup(channel.analysis)), None


def _bjt_setup(analysis: BjtMethod) -> "Setup":
    from edge.algorithms.bjt import Setup

    return Setup(
        method=analysis.method,
        ideality=analysis.ideality,
        ideality_u=analysis.ideality_u,
        reverse_early_v=analysis.reverse_early,
        wiring=analysis.wiring,
    )


def _replay(name: str, channel: ReplayChannel, shop: Workshop) -> Built:
    from edge.channels.replay import LogReplay, SweepReplay
    from edge.files.logs import read_log

    if channel.folder is not None:
        folder, interval_s = shop.config.path(channel.folder), shop.config.interval_s(name)
        sweeps = SweepReplay(folder, channel.pattern, _bjt_setup(channel.analysis))
        return sweeps, Recorded(index * interval_s for index in range(len(sweeps.files)))
    assert channel.file is not None
    path = shop.config.path(channel.file)
    if path not in shop.logs:
        shop.logs[path] = read_log(path)
    column = LogReplay(
        shop.logs[path], str(channel.column), channel.accuracy, bool(channel.uncertainty)
    )
    return column, Recorded(column.times_s)


_BUILDERS: dict[type[Channel], Callable[[str, Any, Workshop], Built]] = {
    DigitalChannel: _digital,
    PrtChannel: _prt,
    BjtChannel: _bjt,
    ReplayChannel: _replay,
}
