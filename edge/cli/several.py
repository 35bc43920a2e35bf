"""`--uut A B` for `--uut A --uut B`, which is the only form that typer takes."""

from collections.abc import Sequence

_SEVERAL = {"compare": ("--uut", "--homogeneity"), "bjt-calibrate": ("--point",)}


def repeat_options(arguments: Sequence[str]) -> list[str]:
    """Only where no word can be the command's own argument: `compare`'s log must come first."""
    command, *rest = arguments or [""]
    if command not in _SEVERAL or (command == "compare" and "".join(rest[:1]).startswith("-")):
        return list(arguments)
    spread, option = [command], None
    for word in rest:
        if word.startswith("-"):
            option = word if word in _SEVERAL[command] else None
        elif option and spread[-1] != option:
            spread.append(option)
        spread.append(word)
    return spread
