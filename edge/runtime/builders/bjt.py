from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from edge.algorithms.bjt import Setup
from edge.channels.bjt import BjtSource
from edge.channels.drives import Drive, ForcedCurrent, ForcedVoltage, SweepPlan
from edge.channels.front_end import FrontEnd
from edge.config.kinds.bjt import BjtChannel, BjtMethod
from edge.config.settings import Instrument
from edge.files.bjt_model import BJT_MODEL
from edge.runtime.builders import Built, Workshop
from edge.runtime.builders.voltmeters import voltmeter
from edge.sensors.keithley2400 import Keithley2400
from edge.sensors.keithley6487 import Keithley6487


def build(_name: str, channel: BjtChannel, shop: Workshop) -> Built:
    drive = _drive(shop.config.settings.instruments[channel.instrument], shop)
    adc = voltmeter(channel.adc, shop) if channel.adc else None
    front_end = FrontEnd(drive, adc, _plan(channel), shop.stop)
    setup = setup_of(channel.analysis, shop.config.path)
    if setup.model:
        setup = replace(setup, voltmeter_gain_u=front_end.voltage_gain_drift_u)
    return BjtSource(front_end, setup), None


def setup_of(analysis: BjtMethod, path: Callable[[str], Path]) -> Setup:
    return Setup(
        method=analysis.method,
        ideality=analysis.ideality,
        ideality_u=analysis.ideality_u,
        reverse_early_v=analysis.reverse_early,
        wiring=analysis.wiring,
        thermal_resistance_k_per_w=analysis.thermal_resistance,
        model=BJT_MODEL.read(path(analysis.model)) if analysis.model else None,
    )


def _drive(instrument: Instrument, shop: Workshop) -> Drive:
    if instrument.model == "keithley6487":
        return ForcedVoltage(Keithley6487(shop.wires.line(instrument, Keithley6487.SERIAL)))
    return ForcedCurrent(Keithley2400(shop.wires.line(instrument, Keithley2400.SERIAL)))


def _plan(channel: BjtChannel) -> SweepPlan:
    return SweepPlan(
        min_current_a=channel.sweep.min_current,
        max_current_a=channel.sweep.max_current,
        max_voltage_v=channel.limits.voltage,
        current_limit_a=channel.limits.current,
        levels=channel.sweep.levels,
        pnp=channel.polarity == "pnp",
    )
