"""Threads that die or hang: the process ends or the watchdog starves, and nothing stays on."""

import contextlib
import json
import socket
import sys
import threading
from unittest.mock import Mock

import pytest

from edge.clock import SystemClock
from edge.daemon import Daemon, DaemonError
from edge.errors import InputError
from edge.runtime import housekeeping, safety
from edge.runtime.hardware import LinuxHardware
from edge.sim.bench import SimulatedBench
from tests.support.daemon import STAGE, configuration, daemon_thread
from tests.support.devices import SOURCES
from tests.support.mqtt import more_readings, patch
from tests.support.waiting import PATIENCE_S, wait_for

SENSOR = '[channels.t]\ndevice = "tmp117"\n'
every_source = pytest.mark.parametrize("model", [kind.partition("-")[2] for kind in SOURCES])


def transistor(model):
    return f"""
    instruments.smu = {{ model = "{model}", port = "tty" }}
    channels.q = {{ device = "bjt", instrument = "smu", adc = {{}}, interval = 20 }}
    """


class Hang:
    """Holds the method's callers from the first call at which `when` is true, until the end."""

    def __init__(self, owner, method, when=lambda: True):
        self.began, self._over = threading.Event(), threading.Event()
        original = getattr(owner, method)

        def held(*arguments):
            if when():
                self.began.set()
                self._over.wait(2 * PATIENCE_S)
            return original(*arguments)

        setattr(owner, method, held)

    def __enter__(self):
        assert self.began.wait(PATIENCE_S)

    def __exit__(self, *_):
        self._over.set()


@pytest.fixture
def systemd(tmp_path, monkeypatch):
    """The test's own socket, in the place of systemd's. Gives what has come since the last call."""
    monkeypatch.chdir(tmp_path)  # a socket's path has to be short
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listening:
        listening.bind("notify")
        listening.setblocking(False)
        monkeypatch.setenv("NOTIFY_SOCKET", "notify")
        monkeypatch.setenv("WATCHDOG_USEC", "400000")

        def heard():
            messages = []
            with contextlib.suppress(BlockingIOError):
                while True:
                    messages.append(listening.recv(4096).decode())
            return messages

        yield heard


def impatient(monkeypatch, thread):
    monkeypatch.setattr(housekeeping, "_patience_s", lambda name: 1.2 if name == thread else 1e9)


@pytest.mark.parametrize("thread", ["mqtt", "writer", "i2c-1", "config"])
def test_f04_a_thread_that_dies_ends_the_daemon(tmp_path, broker, subscriber, thread):
    config, clock = configuration(STAGE + SENSOR, tmp_path, broker.address), SystemClock(50)
    bench = SimulatedBench(config, clock)
    daemon = Daemon(config, bench, clock)

    def sabotage():
        assert subscriber.command("home")["status"] == "done"
        owner, method = {
            "mqtt": (daemon._desk, "_sort"),  # inside a message's callback
            "writer": (daemon.pipeline, "process"),
            "i2c-1": (daemon.station.plan.jobs["t"].schedule, "after"),
            "config": (daemon._remote, "_consider"),
        }[thread]
        setattr(owner, method, Mock(side_effect=MemoryError))
        subscriber.publish("kelvind/test/config/set", {})
        subscriber.publish("kelvind/test/command", {"id": 1, "name": "sweep", "expires": 2e10})

    saboteur = threading.Thread(target=sabotage)
    saboteur.start()
    with pytest.raises(DaemonError, match=f"the {thread} thread died"):
        daemon.run(PATIENCE_S)
    saboteur.join()
    assert not bench.stage.enabled
    wait_for(lambda: subscriber.payloads("status")[-1] == b"offline")


@pytest.mark.parametrize("change", [{"interval": 3}, {"equilibrium": {"window": 60}}])
def test_f04_a_patch_that_ends_the_daemon_is_not_tried_again(tmp_path, broker, subscriber, change):
    config, clock = configuration(SENSOR, tmp_path, broker.address), SystemClock(10)
    daemon = Daemon(config, SimulatedBench(config, clock), clock)
    configure = daemon.pipeline.configure

    def brittle(given, sources):
        if given is not config:
            raise MemoryError
        configure(given, sources)

    daemon.pipeline.configure = brittle
    subscriber.publish("kelvind/test/config/set", change, retain=True)
    with pytest.raises(DaemonError):
        daemon.run(PATIENCE_S)
    with daemon_thread(SENSOR, tmp_path, broker.address):
        state = patch(subscriber, change)
    assert (state["status"], state["error"]) == ("rolled_back", "the daemon died during its trial")


def test_the_watchdog_hears_ready_and_is_fed_without_a_broker(tmp_path, broker, systemd):
    broker.stop()
    heard = []
    with daemon_thread(SENSOR, tmp_path, broker.address):
        wait_for(lambda: heard.extend(systemd()) or len(heard) > 3)
    assert heard[:4] == ["READY=1", *["WATCHDOG=1"] * 3]
    assert systemd()[-1] == "STOPPING=1"


@pytest.mark.parametrize("thread", ["i2c-1", "the writer", "mqtt"])
def test_a_stall_starves_the_watchdog_with_the_motor_off(
    tmp_path, broker, subscriber, systemd, monkeypatch, thread
):
    with daemon_thread(STAGE + SENSOR, tmp_path, broker.address, 50) as (daemon, bench):
        assert subscriber.command("home")["status"] == "done"
        owner, method = {
            "i2c-1": (bench.buses[1], "transfer"),
            "the writer": (daemon.pipeline, "process"),
            "mqtt": (daemon.link, "_take"),
        }[thread]
        with Hang(owner, method):
            impatient(monkeypatch, thread)
            wait_for(lambda: not bench.stage.enabled)
            systemd()
            rounds = daemon._housekeeping.round = Mock(wraps=daemon._housekeeping.round)
            wait_for(lambda: rounds.call_count > 3)
            assert systemd() == []
        wait_for(lambda: "WATCHDOG=1" in systemd())
        wait_for(lambda: f"no progress in {thread}" in json.dumps(subscriber.events("fault")))
        assert "'home' first" in subscriber.command("move", position_mm=30)["error"]


def test_a_stage_that_hangs_starves_the_watchdog_and_holds_up_no_shutdown(
    tmp_path, broker, subscriber, monkeypatch
):
    with contextlib.ExitStack() as outlasting:
        with daemon_thread(STAGE + SENSOR, tmp_path, broker.address, 20) as (_, bench):
            hang = Hang(bench.stage, "write", lambda: bench.stage.pulses)
            subscriber.start("home")
            outlasting.enter_context(hang)
            impatient(monkeypatch, "the stage")
            wait_for(lambda: "no progress in the stage" in json.dumps(subscriber.events("fault")))
            more_readings(subscriber, "t")
        wait_for(lambda: subscriber.payloads("status")[-1] == b"offline")
    wait_for(lambda: not bench.stage.enabled)


@every_source
def test_a_worker_that_hangs_in_a_sweep_has_its_source_cut_off(
    tmp_path, broker, subscriber, monkeypatch, model
):
    with daemon_thread(transistor(model), tmp_path, broker.address, 50) as (_, bench):
        meter = bench.instruments["smu"]
        with Hang(bench.buses[1], "transfer", lambda: meter.output_on and meter.terminal_v()):
            assert meter.output_on
            with monkeypatch.context() as sooner:
                sooner.setattr(safety, "UNATTENDED_AFTER_S", 0.1)
                wait_for(lambda: "turned off" in json.dumps(subscriber.events("fault")))
            assert not meter.output_on
            count = len(subscriber.readings())
        spoilt, good, *_ = wait_for(lambda: (new := subscriber.readings()[count:])[1:] and new)
    assert (spoilt["value"], good["quality"]) == (None, "ok")


@every_source
def test_a_shutdown_does_not_wait_for_a_hung_worker_to_turn_it_off(tmp_path, broker, model):
    with contextlib.ExitStack() as outlasting:
        with daemon_thread(transistor(model), tmp_path, broker.address, 50) as (_, bench):
            meter = bench.instruments["smu"]
            outlasting.enter_context(Hang(bench.buses[1], "transfer", lambda: meter.output_on))
        wait_for(lambda: not meter.output_on)


@every_source
def test_a_source_stranded_by_its_cable_goes_off_before_its_next_turn(
    tmp_path, broker, monkeypatch, model
):
    toml = transistor(model).replace("interval = 20", "interval = 86400")
    with daemon_thread(toml, tmp_path, broker.address, 50) as (daemon, bench):
        meter, port = bench.instruments["smu"], bench.ports["tty"]
        wait_for(lambda: daemon.station.newest("q"))
        hang = Hang(bench.buses[1], "transfer", lambda: meter.output_on)
        daemon.station.hurry("q")
        with hang:
            port.unplug()
        wait_for(lambda: daemon.station.newest("q").reading.value is None)
        assert meter.output_on
        monkeypatch.setattr(safety, "UNATTENDED_AFTER_S", 0.1)
        port.plug_in()
        wait_for(lambda: not meter.output_on)


@pytest.mark.parametrize(("chosen", "other"), [("gpiod", "RPi.GPIO"), ("RPi.GPIO", "gpiod")])
def test_f15_the_daemon_never_falls_back_to_the_other_library(tmp_path, monkeypatch, chosen, other):
    monkeypatch.setitem(sys.modules, chosen, None)
    monkeypatch.setitem(sys.modules, other, present := Mock())
    config = configuration(STAGE.replace("gpiod", chosen) + SENSOR, tmp_path)
    with pytest.raises(InputError, match="pip install"):
        Daemon(config, LinuxHardware(), SystemClock())
    assert present.mock_calls == []
