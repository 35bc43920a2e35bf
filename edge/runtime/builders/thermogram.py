import numpy as np

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.inputs import Input
from edge.algorithms.regions import Box, parse_region
from edge.algorithms.surroundings import check_parameter
from edge.channels.cameras import FolderCamera, LeptonCamera
from edge.channels.developer import Developer
from edge.channels.die import Die
from edge.channels.live import Live
from edge.channels.thermogram import ThermogramSource
from edge.config.kinds.thermogram import PARAMETER_OF, Lifetime, ThermogramChannel
from edge.files.focus import read_characterisation
from edge.files.package_model import PACKAGE_MODEL, default_model
from edge.runtime.builders import Built, Workshop
from edge.runtime.schedule import Periodic
from edge.sensors.lepton import HEIGHT, WIDTH, Lepton
from edge.sensors.watched_folder import WatchedFolder

_LONGEST_LOOK_S = 2.0


def build(name: str, channel: ThermogramChannel, shop: Workshop) -> Built:
    config, clock = shop.config, shop.clock
    developer, die = _developer(channel, shop), _die(channel, shop)
    known = read_characterisation(config.path(channel.focus.file)) if channel.focus else None
    if channel.video:
        _check_inside_a_lepton(developer)
        lepton = LeptonCamera(Lepton(shop.wires.video(channel.video)), developer, clock, shop.stop)
        return ThermogramSource(lepton, clock, die, known), None
    assert channel.folder is not None
    path = config.path(channel.folder)
    # Kept when a patch rebuilds the source, so that no picture is lost or read twice.
    watched = shop.shared(
        ("folder", name, path), lambda: WatchedFolder(str(path), shop.wires.folder(path), clock)
    )
    source = ThermogramSource(FolderCamera(watched, developer), clock, die, known)
    return source, Periodic(min(config.interval_s(name), _LONGEST_LOOK_S))


def _developer(channel: ThermogramChannel, shop: Workshop) -> Developer:
    stated = channel.stated()
    for parameter, given in stated.items():
        check_parameter(parameter, given.value if isinstance(given, Input) else given)
    config = shop.config
    live = {
        PARAMETER_OF[key]: Live(
            name, config.interval_s(config.publisher(name)[0]), shop.newest, shop.clock
        )
        for key, name in channel.followed().items()
    }
    reflector = parse_region(channel.reflector) if channel.reflector else None
    return Developer(parse_region(channel.region), stated, live, reflector, channel.accuracy)


def _die(channel: ThermogramChannel, shop: Workshop) -> Die | None:
    if channel.power_w is None:
        return None
    lifetime = channel.lifetime or Lifetime()
    return Die(
        PACKAGE_MODEL.read(shop.config.path(channel.model)) if channel.model else default_model(),
        channel.power_w,
        lifetime.reference + ZERO_CELSIUS_K,
        lifetime.activation_ev,
        channel.uncertainty,
    )


def _check_inside_a_lepton(developer: Developer) -> None:
    for region in (developer.region, developer.reflector):
        if isinstance(region, Box):
            region.locate(np.empty((HEIGHT, WIDTH)))
