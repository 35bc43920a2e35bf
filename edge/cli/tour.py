"""What the demo does with its bench. It sends commands over MQTT, as any user would."""

import contextlib
import threading
from typing import TYPE_CHECKING, Any

from edge.cli.client import Client
from edge.cli.send import answers

if TYPE_CHECKING:
    from edge.daemon import Daemon

_PATIENCE_S = 60.0


def tour(daemon: "Daemon") -> None:
    """Each step goes ahead whatever became of the one before: a user may be trying things too."""
    threading.Thread(target=focus_camera, args=(daemon,), daemon=True).start()
    reference = daemon.config.settings.calibration.reference
    _command(daemon, "calibrate_bjt", reference=reference)
    if _command(daemon, "start_calibration") == "done":
        _command(daemon, "accept_calibration")


def focus_camera(daemon: "Daemon") -> None:
    """Beside the calibrations, since the part under the camera is not in the bath."""
    _command(daemon, "home")
    _command(daemon, "focus")
    _command(daemon, "characterise_focus", points=5)


def _command(daemon: "Daemon", name: str, **args: Any) -> str | None:
    """The final status, or None if the daemon stopped or the broker was lost."""
    from edge.mqtt.connection import connect

    while not (address := daemon.link.broker):
        if daemon.stopping.wait(0.1):
            return None
    settings = daemon.config.settings.mqtt
    with contextlib.suppress(OSError), contextlib.closing(connect(address, settings)) as connection:
        client = Client(connection, settings.prefix, daemon.config.node)
        return str(list(answers(client, name, args, _PATIENCE_S))[-1]["status"])
    return None
