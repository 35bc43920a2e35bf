"""matplotlib's fonts for ReportLab, since PDF's own have no Greek or Cyrillic."""

import functools
from pathlib import Path
from typing import Any

import matplotlib
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"


@functools.cache
def register() -> None:
    folder = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    faces = (REGULAR, BOLD, "DejaVuSans-Oblique")
    for face in faces:
        pdfmetrics.registerFont(TTFont(face, str(folder / f"{face}.ttf")))
    pdfmetrics.registerFontFamily(REGULAR, *faces)


def printable(text: str) -> str:
    """A character that the font lacks is spelt out: empty boxes would make two serials alike."""
    font: Any = pdfmetrics.getFont(REGULAR)
    known = font.face.charToGlyph
    return "".join(c if ord(c) in known and c <= "\uffff" else f"[U+{ord(c):04X}]" for c in text)
