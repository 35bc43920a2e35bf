"""What every plot shares: the style, users' text, and saving. No pyplot, so no global figures."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edge.errors import InputError, MissingExtraError
from edge.files.documents import write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#8C8C8C"

_STYLE: dict[str, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": f"cycler(color={[BLUE, ORANGE, GREEN, RED, GREY]})",
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3,
    "savefig.dpi": 150,
    "svg.hashsalt": "kelvind",
}
# Without a date, the same data give the same bytes.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}


@contextlib.contextmanager
def drawing(width_in: float, height_in: float) -> Iterator["Figure"]:
    """A new figure. What is drawn inside the block has the project's style."""
    with _styled():
        from matplotlib.figure import Figure

        yield Figure(figsize=(width_in, height_in), layout="constrained")


def literal(text: str) -> str:
    """Users' text for a title or a label: no mathtext, and nothing that XML forbids."""
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")


def rendered(figure: "Figure", kind: str) -> bytes:
    """The figure as png, svg or pdf."""
    content = io.BytesIO()
    with _styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # it is drawn as a box
        figure.savefig(content, format=kind, metadata=_METADATA[kind])
    return content.getvalue()


def save(figure: "Figure", path: Path) -> None:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"cannot write {path}: a plot's name ends in .png, .svg or .pdf")
    write_whole(path, rendered(figure, kind))


@contextlib.contextmanager
def _styled() -> Iterator[None]:
    try:
        from matplotlib import style
    except ImportError:
        raise MissingExtraError("a plot", "lab") from None
    with style.context(["default", _STYLE]):  # whatever the user's matplotlibrc says
        yield
