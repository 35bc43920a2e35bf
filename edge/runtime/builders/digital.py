from edge.channels.digital import DigitalSource
from edge.config.kinds.digital import DigitalChannel
from edge.runtime.builders import Built, Workshop


def build(_name: str, channel: DigitalChannel, shop: Workshop) -> Built:
    return DigitalSource(channel.device, shop.wires.device(channel.part), shop.clock), None
