"""The bench that a configuration describes, simulated at the wire."""

import importlib
import random
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.humidity import relative_humidity
from edge.buses.folder import Folder
from edge.buses.serial_port import SerialSettings
from edge.buses.video_transport import VideoTransport
from edge.clock import Clock
from edge.config.channels import Part
from edge.config.load import Config
from edge.sim.i2c import SimulatedI2c
from edge.sim.i2c_part import I2cPart
from edge.sim.serial import SerialInstrument, SimulatedPort
from edge.sim.stage import SimulatedStage
from edge.sim.thermal import ThermalBlock

if TYPE_CHECKING:
    import numpy as np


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
        self.dew_point = simulation.dew_point
        self.buses: dict[int, SimulatedI2c] = defaultdict(SimulatedI2c)
        self.parts: dict[str, Any] = {}
        """Each channel's chip."""
        self.instruments: dict[str, Any] = {}
        self.ports: dict[str, SimulatedPort] = {}
        self.config = config
        self.clock = clock
        self.videos: dict[str, VideoTransport] = {}
        self.folders: dict[str, Folder] = {}
        self.stage: SimulatedStage | None = None
        if stage := config.settings.stage:
            start_mm = self.rng("the stage").uniform(stage.min, stage.max)
            self.stage = SimulatedStage(stage, clock, start_mm)
        for name, channel in config.channels.items():
            importlib.import_module(f"edge.sim.fittings.{channel.kind}").fit(self, name, channel)
        if config.settings.bath.instrument:
            from edge.sim.fittings.bath import fit_bath

            fit_bath(self, config.settings.bath.instrument)

    def i2c(self, bus: int) -> SimulatedI2c:
        return self.buses[bus]

    def serial(self, port: str, settings: SerialSettings) -> SimulatedPort:
        return self.ports[port]

    def video(self, path: str) -> VideoTransport:
        return self.videos[path]

    def folder(self, path: Path) -> Folder:
        return self.folders[str(path)]

    def gpio(self, library: str, chip: str | None) -> SimulatedStage:
        assert self.stage, "only the stage has GPIO lines"
        return self.stage

    def humidity_percent(self) -> float:
        air_k, dew_k = self.block.celsius() + ZERO_CELSIUS_K, self.dew_point + ZERO_CELSIUS_K
        return 100 * relative_humidity(air_k, dew_k)

    def rng(self, name: str) -> random.Random:
        return random.Random(f"{self.config.settings.simulation.seed} {name}")

    def attach(self, name: str, part: Part, chip: I2cPart) -> None:
        self.parts[name] = chip
        self.buses[part.bus].attach(part.location, chip)

    def connect(self, name: str, instrument: SerialInstrument) -> None:
        self.instruments[name] = instrument
        port = self.config.settings.instruments[name].port
        self.ports[port] = SimulatedPort(instrument, self.clock)


def numpy_rng(rng: random.Random) -> "np.random.Generator":
    import numpy as np

    return np.random.default_rng(rng.getrandbits(64))
