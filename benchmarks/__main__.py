"""`python -m benchmarks [TOPIC ...]` prints one Markdown table, and exits 1 if a topic broke."""

import multiprocessing
import os
import sys
from pathlib import Path

from benchmarks.rows import Row
from benchmarks.table import TOLD, print_row, print_topic


def topics() -> list[str]:
    files = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    return [file.stem for file in files if "\ndef run(" in file.read_text(encoding="utf-8")]


def main(wanted: list[str]) -> None:
    if unknown := set(wanted) - set(topics()):
        sys.exit(f"no topic {', '.join(sorted(unknown))}; choose from: {', '.join(topics())}")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads spin, which would count as CPU time
    print("| Topic | Work | Figure | Target | |\n|---|---|---|---|---|", flush=True)
    broken = False
    for topic in wanted or topics():
        # A fresh interpreter, so that no topic's imports and memory count towards another's.
        process = multiprocessing.get_context("spawn").Process(target=print_topic, args=[topic])
        process.start()
        process.join()
        if process.exitcode not in (0, TOLD):
            print_row(
                topic, Row(f"failed: its process ended with {process.exitcode}", "", met=False)
            )
        broken |= process.exitcode != 0
    sys.exit(broken)


if __name__ == "__main__":
    main(sys.argv[1:])
