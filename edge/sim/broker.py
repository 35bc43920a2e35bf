"""A throw-away MQTT broker on loopback, for the demo and the tests."""

import getpass
import shutil
import signal
import socket
import subprocess
import sysconfig
import time
from pathlib import Path
from typing import Self

from edge.errors import MissingExtraError
from edge.mqtt.address import Address

LOOPBACK = "127.0.0.1"
_START_TIMEOUT_S = 20.0


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])


def find_nats() -> str | None:
    """The wheel puts it beside this Python, which need not be on PATH."""
    scripts = sysconfig.get_path("scripts")
    return shutil.which("nats-server", path=scripts) or shutil.which("nats-server")


class LocalBroker:
    """mosquitto if it is on PATH, else the NATS server of the `demo` extra.

    It keeps its port and its sessions from `stop` to the next `start`.
    """

    def __init__(
        self, folder: Path, *, nats: bool = False, settings: str = "", mqtt: str = ""
    ) -> None:
        """`settings` are more lines for its configuration file, `mqtt` for that block of NATS's."""
        self.address = Address(LOOPBACK, free_port())
        self._folder = folder
        self._process: subprocess.Popen[bytes] | None = None
        mosquitto = None if nats else shutil.which("mosquitto")
        program = mosquitto or find_nats()
        if program is None:
            raise MissingExtraError("without mosquitto on PATH, a broker of its own", "demo")
        self.name = Path(program).name
        folder.mkdir(parents=True, exist_ok=True)
        file = folder / "broker.conf"
        file.write_text((self._mosquitto_conf() if mosquitto else self._nats_conf(mqtt)) + settings)
        self._command = [program, "-c", str(file)]

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        log = self._folder / "broker.log"
        with log.open("ab") as output:
            # Its own session: Ctrl-C must reach the daemon first, which then says goodbye.
            self._process = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        deadline = time.monotonic() + _START_TIMEOUT_S
        while not self._listening():
            if self._process.poll() is not None or time.monotonic() > deadline:
                self.stop()
                raise OSError(f"{self.name} did not start: {log.read_text()[-500:].strip()}")
            time.sleep(0.02)

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    def stop(self, *, kill: bool = False) -> None:
        """With `kill` it says goodbye to nobody, as in a crash."""
        process, self._process = self._process, None
        if process:
            process.send_signal(signal.SIGKILL if kill else signal.SIGTERM)
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def _listening(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.address.port)) == 0

    def _mosquitto_conf(self) -> str:
        return (
            f"listener {self.address.port} {LOOPBACK}\n"
            "allow_anonymous true\n"
            f"user {getpass.getuser()}\n"  # as root it would become a user who cannot write here
            "persistence true\n"
            f"persistence_location {self._folder}/\n"
            "max_queued_messages 100000\n"
            "set_tcp_nodelay true\n"
        )

    def _nats_conf(self, mqtt: str) -> str:
        return (
            f"server_name: kelvind{self.address.port}\n"
            f'listen: "{LOOPBACK}:-1"\n'
            f'jetstream {{ store_dir: "{self._folder}" }}\n'
            f'mqtt {{ listen: "{self.address}"\n{mqtt} }}\n'
        )
