from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.channels.prt import PrtSource
from edge.config.kinds.prt import PrtChannel
from edge.runtime.builders import Built, Workshop
from edge.sensors.ads122c04 import Ads122c04Ohmmeter
from edge.sensors.fluke1502a import Fluke1502a
from edge.sensors.hp34401a import Hp34401a
from edge.sensors.hp34970a import Hp34970a, ScannerInput
from edge.sensors.ohmmeter import Ohmmeter


def build(_name: str, channel: PrtChannel, shop: Workshop) -> Built:
    readout = _ohmmeter(channel, shop)
    source = PrtSource(
        readout, channel.probe, channel.accuracy, channel.valid_range, channel.self_heating
    )
    return source, None


def _ohmmeter(channel: PrtChannel, shop: Workshop) -> Ohmmeter:
    if channel.adc:
        return Ads122c04Ohmmeter(
            shop.wires.device(channel.adc),
            shop.clock,
            channel.reference_resistor,
            channel.reference_tolerance,
            highest_ohm=2 * channel.probe.ohms(ZERO_CELSIUS_K),
        )
    assert channel.instrument
    instrument = shop.config.settings.instruments[channel.instrument]
    if channel.input is not None:
        line = shop.wires.line(instrument, Hp34970a.SERIAL)
        return ScannerInput(shop.shared(instrument, lambda: Hp34970a(line)), channel.input)
    if instrument.model == "fluke1502a":
        return Fluke1502a(shop.wires.line(instrument, Fluke1502a.SERIAL))
    return Hp34401a(shop.wires.line(instrument, Hp34401a.SERIAL))
