"""The keys of the configuration file outside `[channels]`."""

from typing import Annotated, Any, Literal

from msgspec import Meta

from edge.config.alarms import Alarms, Group
from edge.config.base import Celsius, Interval, Name, Table
from edge.config.calibration import Bath, Calibration
from edge.config.channels import Equilibrium
from edge.config.mqtt import Mqtt
from edge.config.stage import Stage
from edge.config.storage import Storage


class Instrument(Table, frozen=True):
    """A serial instrument. Line settings left out are the model's usual ones."""

    model: Literal[
        "keithley2400", "keithley6487", "34401a", "34970a", "fluke1502a", "fluke7xxx", "julabo"
    ]
    port: str
    baud: Annotated[int, Meta(ge=300, le=1_000_000)] | None = None
    data_bits: Literal[7, 8] | None = None
    parity: Literal["N", "E", "O"] | None = None


class Commands(Table, frozen=True):
    allow: tuple[Literal["move", "heat"], ...] = ()


class Simulation(Table, frozen=True):
    """The bench under --simulate."""

    celsius: Celsius = 25.0
    start_celsius: Celsius | None = None
    dew_point: Celsius = 10.0
    seed: int = 1


class Settings(Table, frozen=True):
    version: Literal[1] = 1
    node: Name | None = None
    interval: Interval = 2.0
    state_dir: str | None = None
    storage: Storage = Storage()
    mqtt: Mqtt = Mqtt()
    equilibrium: Equilibrium = Equilibrium()
    instruments: dict[Name, Instrument] = {}  # noqa: RUF012
    channels: dict[Name, dict[str, Any]] = {}  # noqa: RUF012
    groups: dict[Name, Group] = {}  # noqa: RUF012
    alarms: Alarms = Alarms()
    bath: Bath = Bath()
    calibration: Calibration = Calibration()
    stage: Stage | None = None
    commands: Commands = Commands()
    simulation: Simulation = Simulation()
