"""The ADC that a junction's channel reads its voltage with."""

from edge.config.channels import Adc
from edge.runtime.builders import Workshop
from edge.sensors.ads122c04 import Ads122c04Voltmeter
from edge.sensors.ads1115 import Ads1115
from edge.sensors.voltmeter import Voltmeter


def voltmeter(adc: Adc, shop: Workshop) -> Voltmeter:
    device = shop.wires.device(adc)
    if adc.device == "ads1115":
        return Ads1115(device, shop.clock)
    return Ads122c04Voltmeter(device, shop.clock)
