"""The doctor's checks of the computer itself."""

import grp
import os
import pwd
import shutil
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from edge.buses.linux_i2c import check_i2c
from edge.buses.serial_port import check_port
from edge.clock import Clock
from edge.diagnosis.finding import Finding
from edge.diagnosis.machine import NO_BUS, Machine
from edge.errors import InputError, MissingExtraError

_DEVICE_GROUPS = ("i2c", "dialout", "gpio", "video")
_EXTRAS = {
    "lab": (
        "making plots, certificates or package models, or reading workbooks or FLIR pictures,",
        ("jinja2", "matplotlib", "PIL", "python_calamine", "reportlab", "skfem"),
    ),
    "web": ("the web page", ("flask", "prometheus_client", "waitress")),
}
_LEAST_FREE_MB = 20


def check_user() -> Iterator[Finding]:
    """Each device's own check finds a group that is missing. This finds one not yet in effect."""
    try:
        name = pwd.getpwuid(os.geteuid()).pw_name
    except KeyError:
        name = str(os.geteuid())
    joined = []
    for group_name in _DEVICE_GROUPS:
        with suppress(KeyError):
            group = grp.getgrnam(group_name)
            if group.gr_gid in (*os.getgroups(), os.getegid()):
                joined.append(group_name)
            elif name in group.gr_mem:
                message = f"{name} joined the group {group_name} after this login: log in again"
                yield Finding("warn", "user", message)
    if os.geteuid() == 0:
        yield Finding("skip", "user", "root may use anything; run this as the daemon's user too")
    else:
        yield Finding("ok", "user", f"{name}; device groups: {', '.join(joined) or 'none'}")


def check_connectors(machine: Machine) -> Iterator[Finding]:
    """With no configuration nothing is known to be needed, so nothing here fails."""
    board = machine.raspberry_pi()
    if board:
        library = '"gpiod"' if needs_gpiod(board) else '"gpiod" or "RPi.GPIO"'
        yield Finding("ok", "board", f"{board}; a stage needs gpio = {library}")
    if not machine.buses():
        yield Finding("warn", "i2c", NO_BUS)
    checks = [(check_i2c, f"/dev/i2c-{bus}") for bus in machine.buses()]
    for check, path in [*checks, *((check_port, port) for port in machine.serial_ports())]:
        try:
            check(path)
            yield Finding("ok", path, "can be used")
        except InputError as error:
            yield Finding("warn", path, str(error))


def needs_gpiod(board: str) -> bool:
    """The Pi 5, the Pi 500 and the Compute Module 5 have their pins on another chip."""
    return board.removeprefix("Raspberry Pi ").removeprefix("Compute Module ").startswith("5")


def check_extras() -> Iterator[Finding]:
    for extra, (purpose, modules) in _EXTRAS.items():
        if all(map(find_spec, modules)):
            yield Finding("ok", f"extra {extra}", "installed")
        else:
            yield Finding("warn", f"extra {extra}", str(MissingExtraError(purpose, extra)))


def check_clock(clock: Clock) -> Finding:
    if clock.synchronised():
        return Finding("ok", "clock", "set by a time service")
    return Finding(
        "warn",
        "clock",
        "no time service has set it, so time stamps may be wrong and TLS may fail: "
        "run 'sudo timedatectl set-ntp true', and check that a time server can be reached",
    )


def check_disk(folder: Path, max_mb: float, ours: bool = True) -> Finding:
    """`ours` is false for the service's folder, which this user need not be able to write."""
    # Unlike Path.exists, this takes a forbidden folder for an absent one.
    nearest = next(each for each in (folder, *folder.parents) if os.access(each, os.F_OK))
    elsewhere = "or set state_dir to another folder"
    if not nearest.is_dir():
        return Finding("fail", "disk", f"{nearest} is a file: move it, {elsewhere}")
    if os.statvfs(nearest).f_flag & os.ST_RDONLY:
        message = f"{nearest} is read-only: look for a failing card in 'dmesg', {elsewhere}"
        return Finding("fail", "disk", message)
    if ours and not os.access(nearest, os.W_OK | os.X_OK):
        message = f"no permission to write in {nearest}: change its owner, {elsewhere}"
        return Finding("fail", "disk", message)
    free_mb, used_mb = shutil.disk_usage(nearest).free / 1e6, 0.0
    with suppress(OSError):
        used_mb = sum(each.stat().st_size for each in folder.iterdir() if each.is_file()) / 1e6
    room = f"{free_mb:.0f} MB free for {folder}"
    if free_mb < _LEAST_FREE_MB:
        return Finding("fail", "disk", f"only {room}: make room, {elsewhere}")
    if free_mb + used_mb < max_mb:
        message = f"{room}, but history may grow to {max_mb:g} MB: lower storage.max_mb"
        return Finding("warn", "disk", message)
    return Finding("ok", "disk", room)
