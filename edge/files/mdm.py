"""IC-CAP measurement files (.mdm)."""

import re

from edge.errors import InputError
from edge.files.rows import Grid, listed_grid

_UNITS = {"V": "V", "I": "A"}


def is_mdm(text: str) -> bool:
    return bool(re.search(r"(?m)^[ \t]*BEGIN_HEADER", text[:10_000])) and "ICCAP_INPUTS" in text


def mdm_grid(text: str) -> Grid:
    """Every data block as one table. The variables that a block holds fixed become columns."""
    header, *blocks = text.split("BEGIN_DB")
    units = dict(re.findall(r"(?m)^[ \t]*(\w+)[ \t]+([VI])[ \t]", header))
    rows: list[list[str]] = []
    fixed: dict[str, str] = {}
    for line in text.split("\n"):
        words = line.split()
        if len(words) == 3 and words[0] in ("ICCAP_VAR", "USER_VAR"):
            fixed[words[1]] = words[2]
        if blocks and line.lstrip().startswith("#"):
            names = [*line.replace("#", " ").split(), *fixed]
            rows.append([f"{n} ({_UNITS[units[n]]})" if n in units else n for n in names])
        elif re.match(r"\s*[-+.\d]", line):
            rows.append([*words, *fixed.values()])
        else:
            rows.append([line.strip()] if re.match(r"\s*TEMP\s", line) else [])
    if not blocks or "END_DB" not in blocks[-1]:
        raise InputError("the IC-CAP file is cut short: its data has no END_DB")
    return listed_grid(rows, "mdm")
