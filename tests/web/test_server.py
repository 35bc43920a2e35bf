import contextlib
import re
import socket
import subprocess
import sys
import urllib.request

import pytest

from edge.errors import MissingExtraError
from edge.web import listener, server
from edge.web.thrift import BusyError, Cache, Paced
from tests.support.daemon import EXAMPLES, KELVIND, refusal
from tests.support.waiting import PATIENCE_S, wait_for

RUN = ["run", "--config", EXAMPLES / "array64.toml", "--simulate"]


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE", "PATCH", "OPTIONS"])
def test_nothing_but_get_and_head(site, method):
    status, headers, _ = site.ask("/api/now", method)
    assert (status, headers["Allow"]) == (405, "GET, HEAD")


def test_head_has_the_headers_of_get(site):
    status, headers, body = site.ask("/", "HEAD")
    assert (status, body) == (200, b"")
    assert int(headers["Content-Length"]) == len(site.ask("/")[2])
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert "unsafe" not in headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    "path", ["/static/app.py", "/api/channel/no", "/api/history/no/1h", "/api/history/chuck/2y"]
)
def test_what_does_not_exist_is_told_in_plain_text(site, path):
    status, headers, _ = site.ask(path)
    assert (status, headers.get_content_type()) == (404, "text/plain")


def test_only_listed_certificates_are_served(site):
    state = site.daemon.config.state_dir
    folder = state / "certificates" / "a-run"
    folder.mkdir(parents=True)
    (folder / "uut00.html").write_text("<p>a certificate")
    for unlisted in (folder / "notes.txt", folder / ".half.pdf", state / "private.json"):
        unlisted.write_text("{}")
    (folder / "link.json").symlink_to(state / "private.json")
    (folder.parent / "linked").symlink_to(state)
    assert site.json("/api/certificates/a-run") == ["uut00.html"]
    status, headers, body = site.ask("/certificates/a-run/uut00.html")
    assert (status, body) == (200, b"<p>a certificate")
    assert headers["Content-Disposition"].startswith("attachment")
    for path in ("a-run/notes.txt", "a-run/.half.pdf", "a-run/link.json", "linked/private.json"):
        assert site.ask(f"/certificates/{path}")[0] == 404
    assert site.ask("/certificates/../private.json")[0] == 404


def test_silent_clients_hold_no_thread_and_are_dropped(site, monkeypatch):
    monkeypatch.setattr(server, "IDLE_S", 1)
    with contextlib.ExitStack() as stack:
        own = stack.enter_context(listener.listen("127.0.0.1:0"))
        stack.enter_context(server.serving(site.daemon, own))
        clients = [
            stack.enter_context(socket.create_connection(own.getsockname(), PATIENCE_S))
            for _ in range(3 * server.THREADS)
        ]
        for client in clients:
            client.sendall(b"GET / HT")
        with urllib.request.urlopen(listener.url_of(own), timeout=PATIENCE_S) as answer:
            assert answer.status == 200
        assert [client.recv(1) for client in clients] == [b""] * len(clients)


def test_an_answer_is_made_once_a_moment():
    now, answers = [0.0], iter([b"first", b"second"])
    cache = Cache(now=lambda: now[0])
    assert {cache.get("key", 0.5, lambda: next(answers)) for _ in range(50)} == {b"first"}
    now[0] = 0.5
    assert cache.get("key", 0.5, lambda: next(answers)) == b"second"


def test_a_cache_that_does_not_queue_still_gives_what_it_has():
    cache = Cache(queues=False)
    cache.get("kept", 1000, lambda: b"kept")
    assert cache.get("slow", 0, lambda: cache.get("kept", 0, bytes)) == b"kept"
    with pytest.raises(BusyError):
        cache.get("slow", 0, lambda: cache.get("other", 0, bytes))
    assert cache.get("other", 0, lambda: b"free again") == b"free again"


def test_a_thread_rests_in_proportion_to_its_work(monkeypatch):
    class Time:
        def __init__(self):
            self.now = self.used = 0.0

        def monotonic(self):
            return self.now

        def thread_time(self):
            return self.used

        def sleep(self, seconds):
            self.now += seconds

        def work(self, *_):
            self.now, self.used = self.now + 0.01, self.used + 0.01

    monkeypatch.setattr("edge.web.thrift.time", clock := Time())
    paced = Paced(clock.work)
    for _ in range(100):
        paced({}, None)
    assert 0.05 < clock.used / clock.now < 0.07


def test_a_taken_port_is_refused_before_anything_starts(site, tmp_path):
    taken = f"127.0.0.1:{site.port}"
    assert f"{taken} is in use" in refusal(*RUN, "--state-dir", tmp_path / "s", "--web", taken)
    assert "HOST:PORT" in refusal("demo", "--web", "127.0.0.1:99999")
    assert list(tmp_path.iterdir()) == []


def test_the_demo_takes_another_port_if_the_usual_one_is_taken(site, monkeypatch):
    monkeypatch.setattr(listener, "USUAL_PORT", site.port)
    with listener.listen(None) as other:
        host, port = other.getsockname()
    assert host == "127.0.0.1"
    assert port != site.port


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "waitress", None)
    with pytest.raises(MissingExtraError, match=r"\.\[web\]"):
        listener.listen("127.0.0.1:0")


def test_run_serves_an_array_without_a_group_and_stops_cleanly(broker, tmp_path):
    options = ["--broker", broker.address, "--state-dir", tmp_path, "--web", "127.0.0.1:0"]
    command = [*KELVIND, *map(str, RUN + options)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            url = next(found[0] for line in process.stderr if (found := re.search("http.*", line)))

            def scraped():
                with urllib.request.urlopen(f"{url}metrics", timeout=PATIENCE_S) as answer:
                    return answer.read().count(b"kelvind_temperature_celsius{")

            wait_for(lambda: scraped() == 64)
        finally:
            process.terminate()
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 0
