"""A transistor, a 2400 and an ADS122C04, simulated at the wire, behind the real drivers."""

import threading

import numpy as np

from edge.algorithms.bjt import Setup
from edge.buses.i2c import I2cBus, Location
from edge.buses.serial_line import SerialLine
from edge.channels.bjt import BjtSource
from edge.channels.drives import ForcedCurrent
from edge.channels.front_end import FrontEnd, SweepPlan
from edge.clock import ManualClock
from edge.sensors.ads122c04 import Ads122c04Voltmeter
from edge.sensors.keithley2400 import Keithley2400
from edge.sim.ads122c04 import SimulatedAds122c04
from edge.sim.i2c import SimulatedI2c
from edge.sim.keithley2400 import SimulatedKeithley2400
from edge.sim.serial import SimulatedPort
from edge.sim.transistor import GummelPoon, SimulatedTransistor

ADC = Location(0x40)


class BjtBench:
    """`at_conversion` maps the number of an ADC conversion to what happens as it starts."""

    def __init__(self, seed=0, celsius=25.0, *, adc=True, wiring="collector", clock=None, **plan):
        rng = np.random.default_rng(seed)
        self.clock = clock or ManualClock()
        self.celsius = celsius
        self.drift_k_per_s = 0.0
        self.adc_connected = True
        self.conversions = 0
        self.at_conversion = {}
        self.stop = threading.Event()
        self.wiring = wiring
        self.plan = SweepPlan(**plan)
        self.part = SimulatedTransistor(
            GummelPoon.drawn(rng),
            lambda: self.celsius + self.drift_k_per_s * self.clock.monotonic(),
            two_terminal=wiring == "two-terminal",
            pnp=self.plan.pnp,
        )
        self.smu = SimulatedKeithley2400(self.clock, rng, self.part)
        self.port = SimulatedPort(self.smu, self.clock, reply_terminator="\r")
        self.adc = SimulatedAds122c04(self.clock, rng, volts=self._adc_volts)
        wires = SimulatedI2c()
        wires.attach(ADC, self.adc)
        self.front_end = FrontEnd(
            ForcedCurrent(
                Keithley2400(SerialLine("the port", self.port, Keithley2400.SERIAL, self.clock))
            ),
            Ads122c04Voltmeter(I2cBus("the bus", wires).device(ADC), self.clock) if adc else None,
            self.plan,
            self.stop,
        )

    def opened_source(self, **setup):
        source = BjtSource(self.front_end, Setup(wiring=self.wiring, **setup))
        source.open()
        return source

    def _adc_volts(self):
        self.conversions += 1
        volts = self.smu.terminal_v() * (-1 if self.plan.pnp else 1)
        self.at_conversion.get(self.conversions, lambda: None)()
        return volts if self.adc_connected else 0.0
