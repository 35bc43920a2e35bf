"""The simulated part for each entry of the sensor catalog."""

import random
from collections.abc import Callable
from importlib import import_module

from edge.clock import Clock
from edge.sensors.catalog import DIGITAL
from edge.sim.sensor import SimulatedSensor, Surroundings


def simulate_digital(
    model: str,
    clock: Clock,
    celsius: Callable[[], float],
    humidity_percent: Callable[[], float],
    rng: random.Random,
) -> SimulatedSensor:
    """The driver in edge/sensors/NAME.py is answered by the class `Part` of edge/sim/NAME.py."""
    name = DIGITAL[model].driver.__module__.rpartition(".")[2]
    make: Callable[[str, Surroundings], SimulatedSensor] = import_module(f"edge.sim.{name}").Part
    return make(model, Surroundings(clock, celsius, humidity_percent, rng))
