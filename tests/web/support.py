"""A daemon with its page, and a browser that fetches nothing of its own."""

import contextlib
import http.client
import os
import shutil
from dataclasses import dataclass
from typing import Any

import pytest

from edge.web.listener import listen
from edge.web.server import serving
from tests.support.daemon import STAGE, daemon_thread
from tests.support.mqtt import strict_json
from tests.support.waiting import PATIENCE_S, wait_for

SPEED = 30
BENCH = f"""
interval = 3
equilibrium.window = 90
{STAGE}
[instruments.smu]
model = "keithley2400"
port = "/dev/serial/by-id/usb-smu"
[channels.chuck]
device = "tmp117"
[channels.air]
device = "sht45"
[channels.uut]
device = "tmp117"
bus = 3
mux = 0x70
port = [0, 1, 2, 3]
address = [0x48, 0x49]
[channels.bjt]
device = "bjt"
instrument = "smu"
interval = 60
[channels.camera]
device = "thermogram"
video = "/dev/v4l/by-id/usb-purethermal"
emissivity = {{ value = 0.965, half_width = 0.015 }}
interval = 60
[groups.block]
channels = ["uut"]
[alarms.limits.hot]
channels = ["chuck"]
max = 40
"""


@dataclass
class Site:
    daemon: Any
    bench: Any
    port: int

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}/"

    def ask(self, path, method="GET"):
        """The status, the headers and the body."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_S)
        with contextlib.closing(connection):
            connection.request(method, path)
            answer = connection.getresponse()
            return answer.status, answer.headers, answer.read()

    def json(self, path):
        return strict_json(self.ask(path)[2])

    @contextlib.contextmanager
    def unplugged(self, name):
        part = self.daemon.config.channels[name].part
        bus = self.bench.buses[part.bus]
        chip = bus.detach(part.location)
        try:
            yield
        finally:
            bus.attach(part.location, chip)

    @contextlib.contextmanager
    def off_by(self, name, kelvin):
        self.bench.parts[name].extra_error_k = kelvin
        try:
            yield
        finally:
            self.bench.parts[name].extra_error_k = 0.0


@contextlib.contextmanager
def site_of(toml, folder, broker, speed=SPEED):
    with (
        daemon_thread(toml, folder, broker, speed) as (daemon, bench),
        listen("127.0.0.1:0") as listener,
        serving(daemon, listener, speed),
    ):
        wait_for(lambda: daemon.pipeline.trackers)
        wait_for(lambda: all(each.newest for each in daemon.pipeline.trackers.values()))
        yield Site(daemon, bench, listener.getsockname()[1])


def chromium():
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("needs the packages chromium and chromium-driver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program
    quiet = "background-networking", "component-update", "sync", "quic", "dev-shm-usage"
    for flag in ("headless=new", "no-first-run", *(f"disable-{each}" for each in quiet)):
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


def resize(browser, width, height=900):
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
