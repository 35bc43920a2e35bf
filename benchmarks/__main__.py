"""`python -m benchmarks [TOPIC ...]` prints one Markdown table."""

import importlib
import os
import sys
from pathlib import Path

from benchmarks.rows import UnavailableError

_VERDICTS = {True: "met", False: "**missed**", None: ""}


def topics() -> list[str]:
    files = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    return [file.stem for file in files if "\ndef run(" in file.read_text(encoding="utf-8")]


def main(wanted: list[str]) -> None:
    if unknown := set(wanted) - set(topics()):
        sys.exit(f"no topic {', '.join(sorted(unknown))}; choose from: {', '.join(topics())}")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads spin, which would count as CPU time
    print("| Topic | Work | Figure | Target | |\n|---|---|---|---|---|")
    for topic in wanted or topics():
        try:
            for row in importlib.import_module(f"benchmarks.{topic}").run():
                cells = (topic, row.work, row.figure, row.target, _VERDICTS[row.met])
                print(f"| {' | '.join(cells)} |", flush=True)
        except UnavailableError as reason:
            print(f"| {topic} | not run: {reason} | | | |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
