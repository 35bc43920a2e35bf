"""Every value of a channel's `device`, and the table that goes with it."""

from edge.config.channels import Channel
from edge.config.kinds.bjt import BjtChannel
from edge.config.kinds.digital import DigitalChannel
from edge.config.kinds.diode import DiodeChannel
from edge.config.kinds.prt import PrtChannel
from edge.config.kinds.replay import ReplayChannel
from edge.config.kinds.thermogram import ThermogramChannel
from edge.sensors.catalog import DIGITAL

DEVICES: dict[str, type[Channel]] = {
    **dict.fromkeys(DIGITAL, DigitalChannel),
    "prt": PrtChannel,
    "bjt": BjtChannel,
    "diode": DiodeChannel,
    "thermogram": ThermogramChannel,
    "replay": ReplayChannel,
}
