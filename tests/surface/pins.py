"""The pins beside this file. `python -m tests.surface.pins` rewrites them."""

import tempfile
from pathlib import Path

from tests.surface import declared, observed, python_api
from tests.surface.comparison import as_text, breaches, from_text, surface_of

NAMES = (
    "python",
    "commands",
    "json",
    "configuration",
    "mqtt-commands",
    "payloads",
    "topics",
    "web",
)


def present(folder):
    topics, web, online_keys = observed.running_node(folder)
    entries = {
        "python": python_api.entries(),
        "commands": declared.commands(),
        "json": [*observed.json_keys(folder), *online_keys],
        "configuration": declared.configuration_keys(),
        "mqtt-commands": declared.mqtt_commands(folder),
        "payloads": declared.payloads(),
        "topics": [*topics, *declared.documented_topics()],
        "web": web,
    }
    return {name: surface_of(entries[name]) for name in NAMES}


def pinned(name):
    return from_text(_path(name).read_text(encoding="utf-8"))


def _path(name):
    return Path(__file__).with_name(f"{name}.txt")


def rewrite():
    with tempfile.TemporaryDirectory() as folder:
        for name, surface in present(Path(folder)).items():
            for breach in breaches(pinned(name), surface) if _path(name).exists() else ():
                print(f"{name}.txt breaks with what was pinned: {breach}")
            _path(name).write_text(as_text(surface), encoding="utf-8")


if __name__ == "__main__":
    rewrite()
