from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.inputs import Input
from edge.algorithms.regions import Box, parse_region
from edge.algorithms.surroundings import assumed
from edge.channels.cameras import LEPTON_SETTINGS
from edge.config.kinds.thermogram import ThermogramChannel
from edge.errors import ConfigError, InputError
from edge.files.package_model import PACKAGE_MODEL, default_model
from edge.sim.bench import SimulatedBench, numpy_rng
from edge.sim.flir_folder import SETTINGS, SimulatedCard
from edge.sim.lepton import SimulatedLepton
from edge.sim.powered_package import PoweredPackage
from edge.sim.scene import Scene

_UNSTATED_POWER = Input(0.5, u=0.0)
_LEPTON_ACCURACY_K, _FLIR_ACCURACY_K = 5.0, 2.0


def fit(bench: SimulatedBench, name: str, channel: ThermogramChannel) -> None:
    """`parts[name]` is the package, and `instruments[name]` the scene in front of the lens."""
    try:
        package = bench.parts[name] = _package(bench, name, channel)
    except InputError as error:
        raise ConfigError(f"channels.{name}: {error}") from None
    reflector = parse_region(channel.reflector) if channel.reflector else None
    scene = bench.instruments[name] = Scene(
        numpy_rng(bench.rng(f"{name}'s camera")),
        package.truth,
        bench.stage.true_distance_m if bench.stage else None,
        channel.accuracy or (_LEPTON_ACCURACY_K if channel.video else _FLIR_ACCURACY_K),
        reflector if isinstance(reflector, Box) else None,
    )
    if channel.video:
        bench.videos[channel.video] = SimulatedLepton(bench.clock, scene.expose)
    if channel.folder:  # channels that read regions of the same pictures see the first one's part
        path = str(bench.config.path(channel.folder))
        bench.folders.setdefault(path, SimulatedCard(bench.clock, scene.expose))


def _package(bench: SimulatedBench, name: str, channel: ThermogramChannel) -> PoweredPackage:
    given = {**(LEPTON_SETTINGS if channel.video else SETTINGS), **channel.stated()}
    stated = {k: each if isinstance(each, Input) else assumed(k, each) for k, each in given.items()}

    def block_k() -> float:
        return bench.block.celsius() + ZERO_CELSIUS_K

    return PoweredPackage(
        bench.rng(name),
        stated,
        PACKAGE_MODEL.read(bench.config.path(channel.model)) if channel.model else default_model(),
        channel.power_w or _UNSTATED_POWER,
        block_k if "air" in channel.followed() else None,  # every sensor sits in the block
    )
