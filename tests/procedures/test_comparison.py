"""Calibration runs on the simulated bench, whose sensors' errors are known."""

import shutil
from pathlib import Path

import pytest

from edge.procedures.comparison import run as run_module
from tests.support.daemon import daemon_process, daemon_thread, kelvind_json
from tests.support.waiting import wait_for

BENCH = """
interval = {interval}
commands.allow = ["heat"]
[instruments.scanner]
model = "34970a"
port = "scanner"
[instruments.bath]
model = "julabo"
port = "bath"
[channels.ref]
input = 101
PROBE
[channels.edge]
input = 102
PROBE
[calibration]
reference = "ref"
homogeneity = ["edge"]
set_points = [5, 35, 80]
"""
PROBE = """device = "prt"
instrument = "scanner"
interval = 30
r0 = 100.012
cvd = {{ a = 3.9092e-3, b = -5.81e-7 }}
probe_uncertainty = {{ expanded = 0.02, k = 2 }}
valid_range = [0, 100]
self_heating = 0.05"""
DRIVEN = '[bath]\ninstrument = "bath"\n'
PAIR = '[channels.uut]\ndevice = "tmp117"\naddress = [0x48, 0x49]\n'
HUMID = '[channels.air]\ndevice = "sht45"\n'
ARRAY = """
[channels.uut]
device = "mcp9808"
mux = 0x70
port = [0, 1, 2, 3, 4, 5, 6, 7]
address = [0x18, 0x19, 0x1A, 0x1B, 0x1C, 0x1D, 0x1E, 0x1F]
"""
SPEED = 400


def bench_of(*parts, interval=10):
    return BENCH.replace("PROBE", PROBE).format(interval=interval) + "".join(parts)


@pytest.fixture
def no_certificates(monkeypatch):
    monkeypatch.setattr(run_module, "write_certificates", lambda *_: {})


@pytest.mark.usefixtures("no_certificates")
@pytest.mark.timeout(400)
def test_64_sensors_in_one_command_and_then_live(tmp_path, broker, subscriber):
    with daemon_thread(bench_of(DRIVEN, ARRAY, interval=15), tmp_path, broker.address, 200) as made:
        daemon, bench = made
        before = wait_for(lambda: subscriber.readings("uut00"))[0]
        bench.buses[1].detach(daemon.config.channels["uut17"].part.location)
        answer = subscriber.outcome(subscriber.start("start_calibration"), 300)
        assert answer["result"]["points"] == [5, 35, 80], answer
        accepted = subscriber.command("accept_calibration")["result"]
        bench.block.move_to(50)
        start_s, seen = daemon.clock.monotonic(), []
        daemon.writer.observers.append(seen.extend)
        wait_for(lambda: daemon.clock.monotonic() > start_s + 1500)

    assert list(answer["result"]["excluded"]) == list(accepted["skipped"]) == ["uut17"]
    for point in (event["details"] for event in subscriber.events("calibration_point")):
        assert len(point["errors"]) == 63
        for name, error in point["errors"].items():
            injected_k = bench.parts[name].error_k(point["reference"]["value"])
            assert abs(error["value"] - injected_k) <= error["u_exp"], (name, point["nominal"])
    live = [each for each in seen if each.calibration and each.monotonic_s > start_s + 1100]
    errors_k = [each.reading.value - bench.block.celsius_at(each.monotonic_s) for each in live]
    inside = [abs(error) <= each.reading.u_exp for error, each in zip(errors_k, live, strict=True)]
    assert len({each.reading.channel for each in live}) == 63
    assert sum(inside) >= 0.95 * len(inside)
    assert max(each.reading.u_exp for each in live) < before["u_exp"] / 3
    assert {each.reading.quality for each in live} == {"ok"}
    assert all(each.reading.raw == each.measurement.value for each in live)
    calibration = subscriber.documents("meta")[-1]["channels"]["uut00"]["calibration"]
    assert calibration["run"] == answer["result"]["run"]


def test_a_kill_loses_no_finished_point(tmp_path, broker, subscriber):
    config = tmp_path / "bench.toml"
    config.write_text(bench_of(DRIVEN, PAIR))
    running = (config, broker.address, tmp_path / "state", "--simulate", "--speed", SPEED)
    with daemon_process(*running):
        subscriber.start("start_calibration", set_points=[30, 40], tolerance=0.5)
        first = wait_for(lambda: subscriber.events("calibration_point"))[0]["details"]
    with daemon_process(*running):
        done = wait_for(lambda: subscriber.events("calibration_done"), 120)[0]["details"]
        shown = wait_for(lambda: [s for s in subscriber.documents("calibration") if "record" in s])

    assert subscriber.events("calibration_resumed")
    assert [point["nominal"] for point in shown[0]["points"]] == [30, 40]
    assert {"uut00.pdf", "uut01.xml"} <= {f.name for f in Path(done["certificates"]).iterdir()}
    shutil.rmtree(done["certificates"])
    recomputed = kelvind_json("certificate", done["record"])["points"][0]
    assert recomputed["start"] == first["start"]
    for name, error in first["errors"].items():
        assert recomputed["uuts"][name]["value"] == pytest.approx(error["value"], abs=1e-5)


@pytest.mark.usefixtures("no_certificates")
def test_it_watches_in_any_order_and_times_out_with_the_reason(tmp_path, broker, subscriber):
    toml = bench_of(PAIR).replace('["heat"]', "[]")
    with daemon_thread(toml, tmp_path, broker.address, SPEED):
        answer = subscriber.command("start_calibration", set_points=[60, 25], timeout=2400)
    assert answer["result"]["points"] == [25]
    (failed,) = answer["result"]["failed"]
    assert failed["reason"].startswith("timed out after 2400 s: ref reads 25.0 °C, not 60 °C")


def test_cancelling_parks_the_bath_and_nothing_is_resumed(tmp_path, broker, subscriber):
    with daemon_thread(bench_of(DRIVEN, PAIR), tmp_path, broker.address, 30) as (_, bench):
        running = subscriber.start("start_calibration", set_points=80)
        wait_for(lambda: bench.block.set_point_celsius > 79)
        assert subscriber.command("cancel_calibration")["status"] == "done"
        assert subscriber.outcome(running)["error"] == "cancelled"
        assert bench.block.set_point_celsius == pytest.approx(25, abs=0.5)
    wait_for(lambda: subscriber.payloads("status")[-1] == b"offline")
    with daemon_thread(bench_of(DRIVEN, PAIR), tmp_path, broker.address, 30):
        assert "no calibration is running" in subscriber.command("cancel_calibration")["error"]


@pytest.mark.parametrize(
    ("toml", "args", "cause"),
    [
        (bench_of(DRIVEN, PAIR), {"set_points": [35, 120]}, "outside bath.min and bath.max"),
        (bench_of(DRIVEN, PAIR, HUMID), {}, "not safely above the dew point"),
        (bench_of(DRIVEN, PAIR).replace('["heat"]', "[]"), {}, "commands.allow"),
        (bench_of(DRIVEN, PAIR), {"uuts": ["ref"]}, "two roles"),
    ],
    ids=["limit", "dew", "allow", "roles"],
)
def test_refusals_leave_the_bath_alone(tmp_path, broker, subscriber, toml, args, cause):
    with daemon_thread(toml, tmp_path, broker.address, 10) as (_, bench):
        wait_for(lambda: subscriber.readings("uut00"))
        answer = subscriber.command("start_calibration", **args)
    assert (answer["status"], bench.block.set_point_celsius) == ("refused", 25)
    assert cause in answer["error"]


def test_dry_gas_allows_a_point_below_the_dew_point(tmp_path, broker, subscriber):
    toml = bench_of(DRIVEN, "dry_gas = true\n", PAIR, HUMID)
    with daemon_thread(toml, tmp_path, broker.address, 30) as (_, bench):
        running = subscriber.start("start_calibration")
        wait_for(lambda: bench.block.set_point_celsius < 6)
    assert subscriber.answers(running)[0]["status"] == "running"


def test_a_rising_dew_point_ends_the_run(tmp_path, broker, subscriber):
    with daemon_thread(bench_of(DRIVEN, PAIR, HUMID), tmp_path, broker.address, 30) as (_, bench):
        wait_for(lambda: subscriber.readings("air_rh"))
        running = subscriber.start("start_calibration", set_points=15)
        wait_for(lambda: bench.block.set_point_celsius < 16)
        bench.dew_point = 22
        assert "below the dew point" in subscriber.outcome(running)["error"]
        assert bench.block.set_point_celsius == pytest.approx(25, abs=0.5)


def test_a_bath_that_runs_away_ends_the_run(tmp_path, broker, subscriber):
    toml = bench_of(DRIVEN, "max = 50\n", PAIR)
    with daemon_thread(toml, tmp_path, broker.address, 100) as (daemon, bench):
        running = subscriber.start("start_calibration", set_points=40)
        wait_for(lambda: daemon.station.newest("ref") and bench.block.celsius() > 28)
        bench.block.move_to(90)
        assert "far outside bath.min and bath.max" in subscriber.outcome(running)["error"]
