"""A calibration run's certificates, as PDF, HTML, CSV and DCC.

`content` decides what a certificate says and rounds every number once. `layout` arranges that for
people, for `pdf` and `html` to set; `tables` and `dcc` give the same to programs.
"""

from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

from edge.errors import MissingExtraError
from edge.files.calibration_run import RUN, Outcome
from edge.files.documents import write_whole
from edge.reports.certificates import content, dcc, folders, tables


def write_all(
    outcome: Outcome, folder: Path, progress: Callable[[float], None] | None = None
) -> list[Path]:
    """The run's record, four files for each UUT with a result, and a summary of all UUTs.

    `progress` gets the fraction done, after each UUT.
    """
    if not all(map(find_spec, ("matplotlib", "jinja2", "reportlab"))):
        raise MissingExtraError("a certificate", "lab")
    from edge.reports.certificates import html, layout, pdf, plots

    run = outcome.run
    folders.prepare(folder, run)
    written = [folder / folders.RECORD]
    RUN.write(written[0], run)  # first, so that a second attempt knows the files as this run's

    stems = folders.stems(run)
    certificates = {name: content.certificate(outcome, name, stems[name]) for name in stems}
    run_plot = None
    for done, (name, certificate) in enumerate(certificates.items(), 1):
        run_plot = run_plot or plots.run_plot(run)  # the same for all
        blocks = layout.blocks(certificate, run_plot, plots.error_plot(outcome, name))
        files = {
            "pdf": pdf.render(certificate, blocks),
            "html": html.render(certificate, blocks),
            "csv": tables.results(certificate),
            "xml": dcc.render(certificate),
        }
        for kind in folders.KINDS:
            written.append(folder / f"{stems[name]}.{kind}")
            write_whole(written[-1], files[kind])
        if progress:
            progress(done / (len(certificates) + 1))
    written.append(folder / folders.SUMMARY)
    write_whole(written[-1], tables.summary(outcome, certificates))
    if progress:
        progress(1.0)
    return written
