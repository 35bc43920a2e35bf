"""One broker, on which kelvind and its peer are started and measured in the same way."""

import itertools
import json
from contextlib import AbstractContextManager
from pathlib import Path

from benchmarks.processes import Meter, metered
from benchmarks.rows import ROOT, UnavailableError
from edge.mqtt.address import Address
from tests.support.daemon import EXAMPLES, KELVIND

CHANNELS = 64
ARRAY = (EXAMPLES / "array64.toml").read_text()
_PEERS = ROOT / ".venv-peers"


def peer_python() -> Path:
    if not any(_PEERS.glob("lib/*/site-packages/mqtt_io")):
        raise UnavailableError(f"mqtt-io is not in {_PEERS.name}; `make bench` installs it")
    return _PEERS / "bin" / "python"


class Bench:
    def __init__(self, folder: Path, address: Address) -> None:
        self.folder = folder
        self.address = address
        self._numbers = itertools.count()

    def kelvind(
        self, toml: str = ARRAY, *, speed: float = 1, channels: int = CHANNELS, node: str = ""
    ) -> AbstractContextManager[Meter]:
        node = node or f"node{next(self._numbers)}"
        config = self.folder / f"{node}.toml"
        config.write_text(toml)
        command = [*KELVIND, "run", "--config", config, "--simulate", "--speed", speed]
        command += ["--broker", self.address, "--node", node, "--state-dir", self.folder / node]
        log = config.with_suffix(".log")
        return metered(command, self.address, f"kelvind/{node}/readings", channels, log)

    def mqtt_io(self) -> AbstractContextManager[Meter]:
        """With its defaults, and as many mock sensors at the same interval."""
        settings = {
            "mqtt": {"host": self.address.host, "port": self.address.port, "topic_prefix": "peer"},
            "sensor_modules": [{"name": "m", "module": "mock"}],
            "sensor_inputs": [
                {"name": f"s{number:02}", "module": "m", "interval": 1}
                for number in range(CHANNELS)
            ],
        }
        config = self.folder / "peer.yml"
        config.write_text(json.dumps(settings))
        command = [peer_python(), "-m", "mqtt_io", config]
        return metered(command, self.address, "peer/sensor/+", CHANNELS, config.with_suffix(".log"))
