"""Making the bath's driver from the configuration."""

from edge.actuators.bath import Bath
from edge.clock import Clock
from edge.config.load import Config
from edge.runtime.wires import Wires


def bath_of(config: Config, wires: Wires, clock: Clock) -> Bath | None:
    """None when someone else sets the bath."""
    return None
