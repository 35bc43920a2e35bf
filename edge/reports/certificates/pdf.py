"""A certificate's blocks, set on A4 pages."""

import functools
import io
import itertools
from collections.abc import Iterator, Sequence
from typing import Any
from xml.sax.saxutils import escape

from reportlab import platypus
from reportlab.graphics import renderPDF
from reportlab.lib.colors import HexColor, white
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, KeepTogether, Paragraph, Spacer

from edge.reports.certificates import layout
from edge.reports.certificates.content import SIMULATED, Certificate
from edge.reports.certificates.fonts import BOLD, REGULAR, printable, register

_NAVY, _GREY, _RULE, _TINT = map(HexColor, ("#14395B", "#555555", "#C9D1D9", "#EEF2F6"))
_RED, _AMBER, _CREAM = map(HexColor, ("#B3261E", "#B36B00", "#FFF6E5"))
_MARGIN = 20 * mm
_WIDTH = A4[0] - 2 * _MARGIN
_CELL_PT, _PADDING_PT = 8, 4


def _style(size: float, font: str = REGULAR, **more: Any) -> ParagraphStyle:
    return ParagraphStyle("", fontName=font, fontSize=size, leading=1.4 * size, **more)


_STYLES = {
    "title": _style(21, BOLD, textColor=_NAVY),
    "number": _style(11, textColor=_GREY, spaceAfter=12),
    "heading": _style(11, BOLD, textColor=_NAVY, spaceBefore=13, spaceAfter=5),
    "body": _style(8.5, spaceAfter=5),
    "note": _style(7.5, textColor=_GREY, spaceAfter=5),
    "formula": _style(10, alignment=1, spaceBefore=3, spaceAfter=9),
    "verdict": _style(10, BOLD, spaceBefore=5, spaceAfter=3),
    "label": _style(8.5, textColor=_GREY),
    "value": _style(8.5),
    "warning": _style(8.5, BOLD, textColor=_AMBER),
    "left": _style(_CELL_PT),
    "right": _style(_CELL_PT, alignment=2),
}


def render(certificate: Certificate, blocks: Sequence[layout.Block]) -> bytes:
    register()
    content = io.BytesIO()
    document = platypus.BaseDocTemplate(
        content,
        pagesize=A4,
        title=f"{'SIMULATED ' * certificate.simulated}{layout.TITLE} {certificate.number}",
        author=certificate.laboratory or "",
        subject=certificate.item.name,
        creator="kelvind",
        lang="en",
        initialFontName=REGULAR,
    )
    frame = platypus.Frame(_MARGIN, _MARGIN, _WIDTH, A4[1] - 2 * _MARGIN, 0, 0, 0, 0)
    decorate = functools.partial(_decorate, certificate)
    document.addPageTemplates(platypus.PageTemplate(frames=[frame], onPage=decorate))
    title = [_paragraph(layout.TITLE, "title"), _paragraph(f"No. {certificate.number}", "number")]
    front, *sections = _sections(blocks)
    document.build([*title, *front, *map(KeepTogether, sections)], canvasmaker=_CountingCanvas)
    return content.getvalue()


class _CountingCanvas(Canvas):
    """Each page refers to a form with the number of pages, which is known only at the end."""

    def save(self) -> None:
        pages = self.getPageNumber() - 1
        for page in range(1, pages + 1):
            self.beginForm(f"page{page}")
            self.setFont(REGULAR, 7.5)
            self.setFillColor(_GREY)
            self.drawRightString(_MARGIN + _WIDTH, 12 * mm, f"Page {page} of {pages}")
            self.endForm()
        super().save()


def _decorate(certificate: Certificate, canvas: Canvas, _document: object) -> None:
    canvas.saveState()
    if certificate.simulated:
        canvas.setFillColor(_RED)
        canvas.rect(_MARGIN, A4[1] - 16 * mm, _WIDTH, 7 * mm, stroke=0, fill=1)
        canvas.setFillColor(white)
        canvas.setFont(BOLD, 9)
        canvas.drawCentredString(A4[0] / 2, A4[1] - 13.6 * mm, SIMULATED)
    canvas.setStrokeColor(_RULE)
    canvas.line(_MARGIN, 16 * mm, _MARGIN + _WIDTH, 16 * mm)
    footer = printable(f"{layout.TITLE} {certificate.number}")
    fitting_pt = (_WIDTH - 25 * mm) / pdfmetrics.stringWidth(footer, REGULAR, 1)
    canvas.setFont(REGULAR, min(7.5, fitting_pt))
    canvas.setFillColor(_GREY)
    canvas.drawString(_MARGIN, 12 * mm, footer)
    canvas.doForm(f"page{canvas.getPageNumber()}")
    canvas.restoreState()


def _sections(blocks: Sequence[layout.Block]) -> Iterator[list[Flowable]]:
    """What stays together on a page: a section, or each of its tables if it has a row of them."""
    group: list[Flowable] = []
    for before, block in itertools.pairwise([layout.Text(""), *blocks]):
        if block.kind == "heading" or before.kind == block.kind == "table":
            yield group
            group = []
        group += _flowables(block)
    yield group


def _flowables(block: layout.Block) -> list[Flowable]:
    match block:
        case layout.Text():
            return [_paragraph(block.text, block.kind)]
        case layout.Warnings():
            lines = [
                [_paragraph("Warning", "warning"), _paragraph(w, "value")] for w in block.lines
            ]
            box = [("BACKGROUND", (0, 0), (-1, -1), _CREAM), ("BOX", (0, 0), (-1, -1), 1, _AMBER)]
            return [_grid(lines, [1, 7], box), Spacer(0, 4)]
        case layout.Fields():
            pairs = [[_paragraph(a, "label"), _paragraph(b, "value")] for a, b in block.pairs]
            return [_grid(pairs, [1, 3.6], [("LINEBELOW", (0, 0), (-1, -1), 0.3, _RULE)])]
        case layout.Table():
            return [_table(block)]
        case layout.Picture():
            return [
                renderPDF.GraphicsFlowable(block.plot.drawing),
                Spacer(0, 3),
                _paragraph(block.caption, "note"),
            ]
        case layout.Signatures():
            cells = [part for label in block.labels for part in (_paragraph(label, "note"), "")]
            rules = [("LINEABOVE", (i, 0), (i, 0), 0.6, _GREY) for i in range(0, len(cells), 2)]
            return [Spacer(0, 13 * mm), _grid([cells[:-1]], [6, 1, 9, 1, 11], rules)]


def _table(table: layout.Table) -> Flowable:
    def cell(text: str, column: int) -> Flowable | str:
        room = _WIDTH * table.widths[column] / sum(table.widths) - 2 * _PADDING_PT
        if not isinstance(text, layout.Markup):
            line = printable(text)
            if pdfmetrics.stringWidth(line, REGULAR, _CELL_PT) <= room:
                return line  # much faster than a paragraph
        return _paragraph(text, "left" if column < table.text_columns else "right")

    commands: list[Any] = [
        ("BACKGROUND", (0, 0), (-1, 0), _TINT),
        ("VALIGN", (0, 0), (-1, 0), "MIDDLE"),
        ("LINEBELOW", (0, 1), (-1, -1), 0.3, _RULE),
        ("LINEBELOW", (0, 0), (-1, 0), 0.7, _NAVY),
        ("ALIGN", (table.text_columns, 0), (-1, -1), "RIGHT"),
    ]
    if table.totals:
        first = len(table.rows) + 1 - table.totals
        commands.append(("LINEABOVE", (0, first), (-1, first), 0.7, _NAVY))
    rows = [[cell(text, i) for i, text in enumerate(row)] for row in (table.head, *table.rows)]
    return _grid(rows, table.widths, commands, head_rows=1)


def _grid(
    rows: Sequence[list[Any]], widths: Sequence[float], commands: list[Any], head_rows: int = 0
) -> Flowable:
    everywhere = [
        ("FONT", REGULAR, _CELL_PT, 1.4 * _CELL_PT),
        ("VALIGN", "TOP"),
        ("LEFTPADDING", _PADDING_PT),
        ("RIGHTPADDING", _PADDING_PT),
        ("TOPPADDING", 2.5),
        ("BOTTOMPADDING", 2.5),
    ]
    style: list[Any] = [(name, (0, 0), (-1, -1), *values) for name, *values in everywhere]
    return platypus.Table(
        rows,
        [_WIDTH * width / sum(widths) for width in widths],
        style=style + commands,
        repeatRows=head_rows,
        splitInRow=1,
        spaceAfter=6,
    )


def _paragraph(text: str, style: str) -> Paragraph:
    markup = text if isinstance(text, layout.Markup) else escape(printable(text))
    size = _STYLES[style].fontSize
    for tag, rise in (("sub", 0.2), ("sup", 0.38)):  # ReportLab's own run into the next line
        markup = markup.replace(f"<{tag}>", f'<{tag} rise="{rise * size}" size="{0.72 * size}">')
    return Paragraph(markup, _STYLES[style])
