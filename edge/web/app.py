"""The addresses that are served. Those under `/api/` are the page's own, and may change."""

from collections.abc import Callable
from pathlib import Path

import msgspec
from flask import Flask, Response, abort, request, send_file
from werkzeug.exceptions import HTTPException

from edge.errors import InputError
from edge.web import certificates
from edge.web.detail import SPANS_S, detail, history
from edge.web.metrics import CONTENT_TYPE, metrics
from edge.web.node import Channel, Node
from edge.web.overview import overview
from edge.web.thrift import BusyError, Cache

_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_TYPES[".svg"] = "image/svg+xml"
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_MOMENT_S = 0.5
_LONGEST_S = 60.0


def create_app(node: Node) -> Flask:
    app = Flask(__name__, static_folder=None)
    static = {path.name: path.read_bytes() for path in _STATIC.iterdir() if path.suffix in _TYPES}
    state_dir = node.daemon.config.state_dir
    present, past = Cache(), Cache(queues=False)  # slow queries take one thread at most

    def as_json(make: Callable[[], object], *key: object, keep_s: float = 0.0) -> Response:
        cache = past if keep_s else present
        body = cache.get((request.path, key), keep_s or _MOMENT_S, lambda: _encoded(make()))
        return Response(body, mimetype="application/json")

    def channel_named(name: str) -> Channel:
        return node.channels().get(name) or abort(404, "there is no such channel")

    @app.before_request
    def read_only() -> Response | None:
        if request.method in ("GET", "HEAD"):
            return None
        return Response("kelvind's page is read-only\n", 405, {"Allow": "GET, HEAD"}, "text/plain")

    @app.after_request
    def guard(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> Response:
        return Response(f"{error.description}\n", error.code, mimetype="text/plain")

    @app.get("/")
    @app.get("/static/<name>")
    def page(name: str = "index.html") -> Response:
        return Response(static.get(name) or abort(404), mimetype=_TYPES[Path(name).suffix])

    @app.get("/metrics")
    def scrape() -> Response:
        body = present.get("metrics", _MOMENT_S, lambda: metrics(node))
        return Response(body, content_type=CONTENT_TYPE)

    @app.get("/api/now")
    def now() -> Response:
        return as_json(lambda: overview(node))

    @app.get("/api/channel/<name>")
    def channel(name: str) -> Response:
        return as_json(lambda: detail(channel_named(name)))

    @app.get("/api/history/<name>/<span>")
    def series(name: str, span: str) -> Response:
        if span not in SPANS_S:
            abort(404, f"a span is one of {', '.join(SPANS_S)}")
        keep_s = min(max(SPANS_S[span] / node.speed / 600, 1.0), _LONGEST_S)
        try:
            return as_json(lambda: history(node, channel_named(name).name, span), keep_s=keep_s)
        except BusyError:
            abort(429, "another history is being read; ask again")
        except (InputError, OSError) as error:
            abort(503, f"the history cannot be read: {error}")

    @app.get("/api/certificates")
    def runs() -> Response:
        return as_json(lambda: certificates.runs(state_dir))

    @app.get("/api/certificates/<run>")
    def files(run: str) -> Response:
        return as_json(lambda: list(certificates.files(state_dir, run)))

    @app.get("/certificates/<run>/<name>")
    def download(run: str, name: str) -> Response:
        path = certificates.files(state_dir, run).get(name) or abort(404)
        return send_file(path, as_attachment=True)

    return app


def _encoded(document: object) -> bytes:
    """A number of numpy's becomes a plain one, and one that is not finite becomes null."""
    return msgspec.json.encode(document, enc_hook=float)
