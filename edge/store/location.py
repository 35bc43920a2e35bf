"""Which state folder a command means."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from edge.errors import InputError
from edge.store.database import FILE_NAME

if TYPE_CHECKING:
    from edge.config.load import Config

SERVICE_FILE, SERVICE_STATE = Path("/etc/kelvind/kelvind.toml"), Path("/var/lib/kelvind")


def find_record(config: Path | None, state_dir: Path | None, simulated: bool) -> Path:
    """The database. Simulated readings are taken unasked only where there are no real ones."""
    if config and state_dir:
        raise InputError("give --config or --state-dir, not both")
    tiers = [[state_dir]] if state_dir else [[_folder_of(config)]] if config else _usual_folders()
    looked: list[Path] = []
    for inner in ("simulated",) if simulated else ("", "simulated"):
        for tier in tiers:
            folders = [folder / inner for folder in tier]
            found = [folder for folder in folders if _holds_record(folder)]
            if found[1:]:
                raise InputError(f"choose with --state-dir: {', '.join(map(str, found))}")
            if found:
                return found[0] / FILE_NAME
            looked += folders
    places = ", ".join(map(str, dict.fromkeys(looked)))
    raise InputError(f"found no {FILE_NAME} in {places}; name its folder with --state-dir")


def _holds_record(folder: Path) -> bool:
    try:
        (folder / FILE_NAME).stat()
    except (FileNotFoundError, NotADirectoryError):
        return False
    except PermissionError:
        raise InputError(f"no permission to read {folder}; try sudo -u kelvind") from None
    return True


def _folder_of(path: Path) -> Path:
    from edge.config.load import load

    return state_folder(path, load(path))


def state_folder(path: Path, config: "Config") -> Path:
    """Outside the service too, where systemd does not say it."""
    of_service = path.absolute() == SERVICE_FILE and not config.settings.state_dir
    return SERVICE_STATE if of_service else config.state_dir


def _usual_folders() -> list[list[Path]]:
    """From the likeliest. A configuration in the working directory settles it."""
    if (local := Path("kelvind.toml")).is_file():
        return [[_folder_of(local)]]
    home = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "kelvind"
    service = _folder_of(SERVICE_FILE) if os.access(SERVICE_FILE, os.R_OK) else SERVICE_STATE
    return [[Path()], [service], sorted(home.glob("*/")) or [home]]
