import shutil
from typing import get_args

import pytest
import trustme

from edge.buses.i2c import Location
from edge.clock import ManualClock
from edge.config.load import load
from edge.config.mqtt import Mqtt
from edge.config.settings import Instrument
from edge.diagnosis import equipment, host
from edge.diagnosis.broker import check_broker
from edge.diagnosis.machine import Machine
from edge.runtime.hardware import LinuxHardware
from edge.sim.bench import SimulatedBench
from edge.sim.broker import LocalBroker, free_port
from tests.support.daemon import EXAMPLES, configuration


@pytest.fixture
def bench():
    return SimulatedBench(load(EXAMPLES / "bench.toml"), ManualClock())


def examine(bench, root, user=None):
    checks = equipment.Equipment(bench.config, bench, bench.clock, Machine(root), lambda _: user)
    return list(checks.check())


def record_serial(bench):
    sent = []
    for port in bench.ports.values():
        port.write = lambda data, write=port.write: (sent.append(data), write(data))[1]
    return sent


def test_instruments_are_only_asked_who_they_are_and_muxes_end_closed(bench, tmp_path):
    sent = record_serial(bench)
    assert {each.status for each in examine(bench, tmp_path)} == {"ok"}
    assert {each.strip() for each in sent} == {b"\x03", b"*IDN?", b"*ver"}
    assert [bench.i2c(3).part(Location(mux)).control for mux in (0x70, 0x71)] == [0, 0]


def test_what_is_in_use_is_sent_nothing(bench, tmp_path):
    sent = record_serial(bench)
    checked = [each.subject for each in examine(bench, tmp_path, "x") if each.status != "skip"]
    assert checked == ["stage"]
    assert (sent, bench.i2c(1).bus_time_s, bench.i2c(3).bus_time_s) == ([], 0, 0)


def test_each_fault_fails_its_own_check_with_a_fix(bench, tmp_path):
    wire = bench.i2c(1)
    wire.attach(Location(0x48), wire.detach(Location(0x49)))
    wire.detach(Location(0x40))
    bench.i2c(3).stuck = True
    bench.ports["/dev/serial/by-id/usb-dmm"] = SimulatedBench(bench.config, bench.clock).ports[
        "/dev/serial/by-id/usb-bath"
    ]
    failed = {
        each.subject: each.message for each in examine(bench, tmp_path) if each.status != "ok"
    }
    assert set(failed) == {
        "channels.tmp117",
        "channels.adt7420",
        "channels.bjt.adc",
        "bus 3",
        "instruments.dmm",
    }
    assert "is no TMP117" in failed["channels.tmp117"]
    assert all("check" in message or "unplug" in message for message in failed.values())


def test_every_model_of_instrument_can_be_checked():
    assert set(equipment._INSTRUMENTS) == set(get_args(Instrument.__annotations__["model"]))


def test_a_pi_5_needs_gpiod_and_absent_hardware_names_its_fix(tmp_path):
    (tmp_path / "proc/device-tree").mkdir(parents=True)
    (tmp_path / "proc/device-tree/model").write_text("Raspberry Pi 5 Model B Rev 1.0\0")
    config = configuration(
        f"""
        instruments.dmm = {{ model = "34401a", port = "{tmp_path}/port" }}
        channels.a = {{ device = "tmp117", bus = 201 }}
        channels.b = {{ device = "thermogram", folder = "card" }}
        channels.c = {{ device = "thermogram", video = "{tmp_path}/video", emissivity = 0.9 }}
        [stage]
        gpio = "RPi.GPIO"
        step_pin = 1
        direction_pin = 2
        enable_pin = 3
        home_pin = 4
        steps_per_mm = 20
        """,
        tmp_path,
    )
    machine = Machine(tmp_path)
    checks = equipment.Equipment(config, LinuxHardware(), ManualClock(), machine, machine.user_of)
    failed = {each.subject: each.message for each in checks.check() if each.status == "fail"}
    assert "raspi-config" in failed["bus 201"]
    assert "does not exist" in failed["instruments.dmm"]
    assert "mount the camera" in failed["channels.b"]
    assert "video" in failed["channels.c"]
    assert 'stage.gpio = "gpiod"' in failed["stage"]


def test_the_disk_the_clock_and_the_extras(tmp_path, monkeypatch):
    assert host.check_disk(tmp_path / "a/b", 1).status == "ok"
    assert "lower storage.max_mb" in host.check_disk(tmp_path, 1e12).message
    (tmp_path / "file").touch()
    assert host.check_disk(tmp_path / "file/state", 1).status == "fail"
    full = shutil.disk_usage(tmp_path)._replace(free=4096)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: full)
    assert host.check_disk(tmp_path, 1).status == "fail"
    clock = ManualClock()
    clock.synchronised = lambda: False
    assert "timedatectl" in host.check_clock(clock).message
    monkeypatch.setattr(host, "find_spec", lambda name: name != "flask")
    assert [each.status for each in host.check_extras()] == ["ok", "warn"]


def test_each_address_is_tried_and_a_bare_password_is_pointed_out(broker, tmp_path):
    (tmp_path / "password").write_text("sesame")
    with LocalBroker(tmp_path / "old", nats=True) as old:
        addresses = (f"127.0.0.1:{free_port()}", str(old.address))
        settings = Mqtt(addresses, username="a", password_file=str(tmp_path / "password"))
        bare, dead, dated = check_broker(settings)
    assert (bare.status, dead.status, dated.status) == ("warn", "fail", "warn")
    assert "without TLS" in bare.message
    assert "that it is running" in dead.message
    assert "3.1.1" in dated.message
    assert "sesame" not in str([bare, dead, dated])


@pytest.mark.skipif(not shutil.which("mosquitto"), reason="needs mosquitto")
def test_tls_and_the_login(tmp_path):
    authority, port = trustme.CA(), free_port()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    pem = tmp_path / "server.pem"
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    listener = f"listener {port} 127.0.0.1\ncertfile {pem}\nkeyfile {pem}\n"

    def verdict(ca, more=""):
        with LocalBroker(tmp_path / "broker", settings=listener + more):
            (finding,) = check_broker(Mqtt(f"127.0.0.1:{port}", ca_file=str(tmp_path / ca)))
        return f"{finding.status} {finding.message}"

    assert verdict("ca.pem").startswith("ok MQTT 5, verified TLS")
    assert "check mqtt.ca_file" in verdict("other.pem")
    assert "check mqtt.username" in verdict("ca.pem", "allow_anonymous false\n")
