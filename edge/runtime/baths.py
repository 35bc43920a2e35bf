"""Making the bath's driver from the configuration."""

from edge.actuators.bath import Bath
from edge.actuators.fluke7xxx import Fluke7xxx
from edge.actuators.julabo import Julabo
from edge.clock import Clock
from edge.config.load import Config
from edge.runtime.wires import Wires


def bath_of(config: Config, wires: Wires, clock: Clock) -> Bath | None:
    """None when someone else sets the bath."""
    name = config.settings.bath.instrument
    if name is None:
        return None
    instrument = config.settings.instruments[name]
    if instrument.model == "julabo":
        return Julabo(wires.line(instrument, Julabo.SERIAL), clock)
    return Fluke7xxx(wires.line(instrument, Fluke7xxx.SERIAL))
