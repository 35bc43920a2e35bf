"""A certificate's blocks as one HTML file that loads nothing."""

import base64
import functools
from collections.abc import Sequence

import jinja2

from edge.reports.certificates import layout
from edge.reports.certificates.content import SIMULATED, Certificate


def render(certificate: Certificate, blocks: Sequence[layout.Block]) -> bytes:
    page = _template().render(
        title=layout.TITLE,
        number=certificate.number,
        mark=SIMULATED if certificate.simulated else None,
        blocks=blocks,
    )
    return page.encode()


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("edge.reports.certificates", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    environment.filters["css"] = lambda text: "".join(f"\\{ord(c):06x}" for c in text)
    return environment.get_template("certificate.html.j2")
