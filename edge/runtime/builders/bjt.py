from edge.algorithms.bjt import Setup
from edge.channels.bjt import BjtSource
from edge.channels.front_end import FrontEnd, SweepPlan
from edge.config.kinds.bjt import BjtChannel, BjtMethod
from edge.runtime.builders import Built, Workshop
from edge.sensors.ads122c04 import Ads122c04Voltmeter
from edge.sensors.keithley2400 import Keithley2400


def build(_name: str, channel: BjtChannel, shop: Workshop) -> Built:
    instrument = shop.config.settings.instruments[channel.instrument]
    meter = Keithley2400(shop.wires.line(instrument, Keithley2400.SERIAL))
    adc = Ads122c04Voltmeter(shop.wires.device(channel.adc), shop.clock) if channel.adc else None
    front_end = FrontEnd(meter, adc, SweepPlan(), shop.stop)
    return BjtSource(front_end, setup_of(channel.analysis)), None


def setup_of(analysis: BjtMethod) -> Setup:
    return Setup(
        method=analysis.method,
        ideality=analysis.ideality,
        ideality_u=analysis.ideality_u,
        reverse_early_v=analysis.reverse_early,
        wiring=analysis.wiring,
    )
