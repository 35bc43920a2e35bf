from edge.algorithms.prt import CallendarVanDusen
from edge.channels.prt import PrtSource
from edge.config.kinds.prt import PrtChannel
from edge.runtime.builders import Built, Workshop
from edge.sensors.ads122c04 import Ads122c04Ohmmeter
from edge.sensors.hp34401a import Hp34401a
from edge.sensors.ohmmeter import Ohmmeter


def build(_name: str, channel: PrtChannel, shop: Workshop) -> Built:
    probe = CallendarVanDusen(channel.r0)
    return PrtSource(_ohmmeter(channel, shop), probe, channel.tolerance_class), None


def _ohmmeter(channel: PrtChannel, shop: Workshop) -> Ohmmeter:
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
