"""What Linux tells of its board, device files and processes. No device is opened."""

import fcntl
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from edge.errors import InputError

# The others serve a Pi's HAT EEPROM, displays and cameras.
_HEADER_BUSES = (1, *range(3, 10))
NO_BUS = (
    "this machine has no I²C bus: switch it on with 'sudo raspi-config nonint do_i2c 0', "
    "or try 'kelvind run --simulate' without hardware"
)


@dataclass(frozen=True)
class Machine:
    root: Path = Path("/")

    def raspberry_pi(self) -> str | None:
        """The board's name, if it is one."""
        with suppress(OSError):
            name = (self.root / "proc/device-tree/model").read_text(errors="replace").strip("\0\n")
            return name if name.startswith("Raspberry Pi") else None
        return None

    def buses(self) -> list[int]:
        numbers = (path.name.removeprefix("i2c-") for path in self.root.glob("dev/i2c-*"))
        return sorted(int(number) for number in numbers if number.isdigit())

    def header_buses(self) -> list[int]:
        """Those that may be scanned unasked. A PC's buses lead to its memory and regulators."""
        buses = self.buses()
        if not buses:
            raise InputError(NO_BUS)
        usual = [bus for bus in buses if bus in _HEADER_BUSES and self.raspberry_pi()]
        if not usual:
            raise InputError(
                f"no I²C bus here ({', '.join(map(str, buses))}) is known to be a Raspberry Pi's "
                "header: switch that on with 'sudo raspi-config nonint do_i2c 0', "
                "or name one with --bus"
            )
        return usual

    def serial_ports(self) -> list[str]:
        """Each port once, by the most stable name that it has."""
        names: dict[Path, str] = {}
        for pattern in ("serial/by-id/*", "serial/by-path/*", "serial[0-9]", "ttyUSB*", "ttyACM*"):
            for path in sorted(self.root.glob(f"dev/{pattern}")):
                names.setdefault(path.resolve(), f"/{path.relative_to(self.root)}")
        return list(names.values())

    def user_of(self, device: str) -> str | None:
        """The process that has a device open, or a daemon whose open files we may not see."""
        target = os.path.realpath(self.root / device.lstrip("/"))
        for process in self.root.glob("proc/[0-9]*"):
            if process.name == str(os.getpid()):
                continue
            with suppress(OSError):  # it has ended
                words = (process / "cmdline").read_text(errors="replace").split("\0")
                files = _open_files(process)
                if _is_daemon(words) and (files is None or target in files):
                    return f"a running kelvind (process {process.name})"
                if files and target in files:
                    return f"{Path(words[0]).name} (process {process.name})"
        return None


def is_locked(state_dir: Path) -> bool:
    """Whether a daemon holds this state folder."""
    try:
        descriptor = os.open(state_dir, os.O_RDONLY | os.O_DIRECTORY)
    except OSError:
        return False
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    finally:
        os.close(descriptor)
    return False


def _open_files(process: Path) -> set[str] | None:
    files = set()
    try:
        for link in (process / "fd").iterdir():
            with suppress(FileNotFoundError):
                files.add(str(link.readlink()))
    except PermissionError:
        return None
    return files


def _is_daemon(words: list[str]) -> bool:
    ours = any(Path(word).name in ("kelvind", "edge") for word in words[:3])
    return ours and "run" in words and "--simulate" not in words
