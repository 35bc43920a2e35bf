"""Whether a 64-bit Pi can install every run-time dependency without compiling it.

Asks pip's configured index, and may download the wheels into pip's cache. pip judges environment
markers by the interpreter that runs it, so run this under both versions of Python to be sure.
"""

import json
import re
import subprocess
import sys
import tomllib
from collections.abc import Iterator

from benchmarks.rows import ROOT, Row, UnavailableError

# Python, and the minor version of glibc.
SYSTEMS = {"Bookworm": ("3.11", 36), "Trixie": ("3.13", 41)}
COMPILED = "RPi.GPIO"  # it has no wheel, and the installer brings a compiler


def requirements() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [each for name, each in project["optional-dependencies"].items() if name != "dev"]
    named = set(project["dependencies"]).union(*extras)
    return sorted(each for each in named if not each.startswith((COMPILED, "kelvind[")))


def resolve(wanted: list[str], python: str, glibc: int) -> subprocess.CompletedProcess[str]:
    # pip does not take one manylinux tag to imply the older ones.
    tags = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, glibc + 1))]
    command = [
        *(sys.executable, "-m", "pip", "install", "--dry-run", "--ignore-installed", "--quiet"),
        *("--disable-pip-version-check", "--report=-", "--target=unused", "--only-binary=:all:"),
        f"--python-version={python}",
        *(f"--platform={tag}_aarch64" for tag in reversed(tags)),
    ]
    return subprocess.run([*command, *wanted], capture_output=True, text=True, check=False)


def verdict(system: str, wanted: list[str]) -> Row:
    python, glibc = SYSTEMS[system]
    work = f"aarch64 or pure wheels, {system} (Python {python})"
    target = f"all but {COMPILED}"
    result = resolve(wanted, python, glibc)
    if result.returncode:
        lacking = re.search(r"No matching distribution found for (\S+)", result.stderr)
        if "Retrying" in result.stderr or not (lacking or "ResolutionImpossible" in result.stderr):
            raise UnavailableError("pip could not ask its index")
        return Row(work, f"none for {lacking[1]}" if lacking else "no set fits", target, False)
    files = [each["download_info"]["url"] for each in json.loads(result.stdout)["install"]]
    pure = sum("-none-any.whl" in file for file in files)
    return Row(work, f"all {len(files)} packages ({pure} pure)", target, True)


def run() -> Iterator[Row]:
    for system in SYSTEMS:
        yield verdict(system, requirements())
