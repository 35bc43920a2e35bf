"""The bench that a configuration describes, simulated at the wire."""

import random
from collections import defaultdict
from typing import TYPE_CHECKING, Any

from edge.buses.serial_port import SerialSettings
from edge.clock import Clock
from edge.config.channels import BjtChannel, DigitalChannel, Part, PrtChannel
from edge.config.load import Config
from edge.sim.digital import simulate_digital
from edge.sim.i2c import SimulatedI2c
from edge.sim.i2c_part import I2cPart
from edge.sim.serial import SerialInstrument, SimulatedPort
from edge.sim.thermal import ThermalBlock

if TYPE_CHECKING:
    import numpy as np

_ROOM_HUMIDITY_PERCENT = 40.0


class SimulatedBench:
    """Stands in for the hardware. Every device sits in one block, whose temperature is known.

    A device's errors depend on the seed and its channel's name alone, so they outlive a restart.
    """

    simulated = True

    def __init__(self, config: Config, clock: Clock) -> None:
        simulation = config.settings.simulation
        start_celsius = simulation.start_celsius
        self.block = ThermalBlock(
            clock, simulation.celsius if start_celsius is None else start_celsius
        )
        if start_celsius is not None:
            self.block.move_to(simulation.celsius)
        self.buses: dict[int, SimulatedI2c] = defaultdict(SimulatedI2c)
        self.parts: dict[str, Any] = {}
        """Each channel's chip."""
        self.instruments: dict[str, Any] = {}
        self.ports: dict[str, SimulatedPort] = {}
        self._config = config
        self._clock = clock
        for name, channel in config.channels.items():
            if isinstance(channel, DigitalChannel):
                self._add_digital(name, channel)
            elif isinstance(channel, PrtChannel):
                self._add_prt(name, channel)
            elif isinstance(channel, BjtChannel):
                self._add_bjt(name, channel)

    def i2c(self, bus: int) -> SimulatedI2c:
        return self.buses[bus]

    def serial(self, port: str, settings: SerialSettings) -> SimulatedPort:
        return self.ports[port]

    def humidity_percent(self) -> float:
        return _ROOM_HUMIDITY_PERCENT

    def _add_digital(self, name: str, channel: DigitalChannel) -> None:
        chip = simulate_digital(
            channel.device, self._clock, self.block.celsius, self.humidity_percent, self._rng(name)
        )
        self._attach(name, channel.part, chip)

    def _add_prt(self, name: str, channel: PrtChannel) -> None:
        from edge.algorithms.constants import ZERO_CELSIUS_K
        from edge.algorithms.prt import CallendarVanDusen, tolerance_k
        from edge.sim.ads122c04 import SimulatedAds122c04
        from edge.sim.hp34401a import SimulatedHp34401a

        rng, curve = self._rng(name), CallendarVanDusen(channel.r0)
        share = rng.uniform(-1, 1)

        def ohms() -> float:
            kelvin = self.block.celsius() + ZERO_CELSIUS_K
            return curve.ohms(kelvin + share * tolerance_k(channel.tolerance_class, kelvin))

        if channel.adc:
            adc = SimulatedAds122c04(
                self._clock,
                _numpy(rng),
                ohms=ohms,
                reference_ohm=channel.reference_resistor,
                reference_tolerance=channel.reference_tolerance,
            )
            self._attach(name, channel.adc, adc)
        elif channel.instrument:
            self._connect(channel.instrument, SimulatedHp34401a(self._clock, _numpy(rng), ohms))

    def _add_bjt(self, name: str, channel: BjtChannel) -> None:
        from edge.sim.ads122c04 import SimulatedAds122c04
        from edge.sim.keithley2400 import SimulatedKeithley2400
        from edge.sim.transistor import GummelPoon, SimulatedTransistor

        rng = self._rng(name)
        transistor = SimulatedTransistor(
            GummelPoon.drawn(_numpy(rng)),
            self.block.celsius,
            two_terminal=channel.analysis.wiring == "two-terminal",
        )
        meter = SimulatedKeithley2400(self._clock, _numpy(rng), transistor)
        self._connect(channel.instrument, meter)
        if channel.adc:
            adc = SimulatedAds122c04(
                self._clock, _numpy(rng), volts=lambda: abs(meter.terminal_v())
            )
            self._attach(name, channel.adc, adc)

    def _rng(self, name: str) -> random.Random:
        return random.Random(f"{self._config.settings.simulation.seed} {name}")

    def _attach(self, name: str, part: Part, chip: I2cPart) -> None:
        self.parts[name] = chip
        self.buses[part.bus].attach(part.location, chip)

    def _connect(self, name: str, instrument: SerialInstrument) -> None:
        self.instruments[name] = instrument
        port = self._config.settings.instruments[name].port
        self.ports[port] = SimulatedPort(instrument, self._clock)


def _numpy(rng: random.Random) -> "np.random.Generator":
    import numpy as np

    return np.random.default_rng(rng.getrandbits(64))
