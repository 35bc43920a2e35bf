import math

from edge.algorithms.diode import DiodeModel
from edge.channels.diode import BiasedDiode, DrivenDiode
from edge.config.kinds.diode import DiodeChannel, DiodeLimits
from edge.errors import InputError
from edge.files.diode_model import DIODE_MODEL
from edge.runtime.builders import Built, Workshop
from edge.runtime.builders.voltmeters import voltmeter
from edge.sensors.keithley2400 import Keithley2400


def build(_name: str, channel: DiodeChannel, shop: Workshop) -> Built:
    model = DIODE_MODEL.read(shop.config.path(channel.model))
    if channel.adc:
        assert channel.current is not None
        assert channel.current_u is not None
        adc = voltmeter(channel.adc, shop)
        return BiasedDiode(adc, model, channel.current, channel.current_u), None
    assert channel.instrument is not None
    limits = channel.limits or DiodeLimits()
    currents_a = _currents_a(model, channel.current)
    if max(currents_a) > limits.current:
        raise InputError(
            f"it would drive {max(currents_a):.4g} A, above limits.current, "
            f"{limits.current:g} A; raise the limit if the diode allows it"
        )
    instrument = shop.config.settings.instruments[channel.instrument]
    meter = Keithley2400(shop.wires.line(instrument, Keithley2400.SERIAL))
    return DrivenDiode(meter, model, currents_a, limits.voltage, meter.voltage_offset_u_v), None


def _currents_a(model: DiodeModel, stated_a: float | None) -> tuple[float, ...]:
    if not model.currents_a:
        return (stated_a or math.sqrt(math.prod(model.valid.current_a)),)
    if stated_a is not None:
        raise InputError(f"a {model.method} model fixes its own currents; remove 'current'")
    return model.currents_a
