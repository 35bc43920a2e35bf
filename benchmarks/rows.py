"""What a benchmark reports, and the little that all of them share."""

import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Row:
    work: str
    figure: str
    target: str = ""
    met: bool | None = None
    """None for a figure that is given only for comparison."""


class UnavailableError(Exception):
    """The topic needs something that this machine lacks. The message says what."""


def at_most(work: str, value: float, limit: float, unit: str, beside: str = "") -> Row:
    figure = f"{value:.3g} {unit}".strip() + (f" ({beside})" if beside else "")
    return Row(work, figure, f"≤ {limit:g} {unit}".strip(), value <= limit)


def outside_data() -> Path:
    folder = Path(os.environ.get("KELVIND_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        raise UnavailableError(f"no outside data in {folder}; KELVIND_TEST_DATA names the folder")
    return folder


def cpu_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least of several runs: interference only ever adds."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)
