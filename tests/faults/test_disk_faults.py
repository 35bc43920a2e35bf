"""Faults of the card and the state folder, through the running daemon."""

import logging
import os
import resource
import signal
import subprocess

import pytest

from edge.daemon import Daemon
from edge.errors import InputError
from edge.store.database import FILE_NAME
from tests.support.daemon import (
    KELVIND,
    STAGE,
    daemon_process,
    daemon_thread,
    refusal,
)
from tests.support.mqtt import more_readings, patch
from tests.support.waiting import PATIENCE_S, wait_for

SENSOR = '[channels.t]\ndevice = "tmp117"\n'
NODE = "interval = 1\nstorage.sync = 0.1\n" + SENSOR
FAST = ("--simulate", "--speed", "20")


@pytest.fixture
def node(tmp_path):
    (tmp_path / "node.toml").write_text(NODE)
    return tmp_path / "node.toml"


def is_whole(readings):
    return [each["seq"] for each in readings] == list(range(len(readings)))


def told(subscriber, words):
    return wait_for(lambda: [e for e in subscriber.events("storage") if words in e["message"]])


def test_f10_a_cycle_is_one_unsynced_write_and_no_log_line(tmp_path, broker, subscriber, caplog):
    toml = "interval = 1\nstorage.sync = 300\n" + SENSOR + "address = [0x48, 0x49, 0x4A, 0x4B]"
    with daemon_thread(toml, tmp_path, broker.address, 50) as (daemon, bench):
        bench.buses[1].detach(daemon.config.channels["t03"].part.location)
        wait_for(lambda: subscriber.events("fault") and subscriber.payloads("health"))
        more_readings(subscriber, "t00")
        statements, stream = [], daemon.archive.streams["readings"]
        with daemon.archive.database.transaction() as connection:
            connection.set_trace_callback(statements.append)
            first = stream.newest
        with caplog.at_level(logging.INFO):
            caplog.clear()
            more_readings(subscriber, "t00", 40)
            assert caplog.messages == []
        with daemon.archive.database.lock:
            cycles = stream.newest - first
            assert cycles - 1 <= statements.count("COMMIT") <= cycles + 3
            assert daemon.archive.database.query("PRAGMA synchronous") == [(1,)]  # NORMAL
    assert {len(batch) for batch in subscriber.documents("readings")} == {4}


def test_f11_a_full_disk_costs_no_reading_and_no_configuration(tmp_path, node, broker, subscriber):
    state = tmp_path / "state"
    with daemon_process(node, broker.address, state, *FAST) as process:
        assert patch(subscriber, {"interval": 0.5})["status"] == "applied"
        stored = (state / "patches.json").read_bytes()
        # The kernel then refuses the process every write to a file.
        usual = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (0, usual[1]))
        told(subscriber, "readings cannot be stored")
        assert patch(subscriber, {"interval": 0.7})["status"] == "applied"
        told(subscriber, "a restart will use the patch before")
        assert (state / "patches.json").read_bytes() == stored
        assert subscriber.command("reset_window")["status"] == "refused"  # it could run twice
        assert subscriber.command("stop")["status"] == "done"
        more_readings(subscriber, "t", 10)
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, usual)
        told(subscriber, "being stored again")
        assert is_whole(more_readings(subscriber, "t"))
    assert not list(state.glob("*.draft")) + list(state.glob("damaged-*"))


def test_a_database_damaged_in_an_outage_is_set_aside(tmp_path, broker, subscriber):
    broker.stop()
    with daemon_thread(NODE, tmp_path, broker.address, 100) as (daemon, _):
        database = daemon.archive.database
        wait_for(lambda: daemon.archive.backlog > 100)
        with database.lock:
            database.query("PRAGMA wal_checkpoint(TRUNCATE)")
            database.query("PRAGMA shrink_memory")
            with database.path.open("r+b") as file:
                file.seek(12 * 1024)
                file.write(b"\xff" * 1024)
        broker.start()
        (event, *_) = told(subscriber, "set aside")
        wait_for(lambda: len(subscriber.readings()) > 150)
    numbers = [each["seq"] for each in subscriber.readings()]
    assert numbers == sorted(numbers)
    assert 0 < numbers[-1] + 1 - len(numbers) == event["details"]["lost_messages"] < 10


def test_a_state_folder_full_of_junk_does_not_stop_the_start(tmp_path, broker, subscriber):
    (tmp_path / "state" / "calibrations").mkdir(parents=True)
    for name in (FILE_NAME, "patches.json", "commands.json", "calibrating.json"):
        (tmp_path / "state" / name).write_bytes(b"\xff\x00junk" * 500)
    with daemon_thread(NODE, tmp_path, broker.address, 20):
        assert is_whole(more_readings(subscriber, "t"))
        wait_for(lambda: len(told(subscriber, "set aside")) == 4)
        assert subscriber.command("reset_window")["status"] == "done"


def test_a_second_daemon_on_a_folder_is_refused_until_a_kill(tmp_path, node, broker, subscriber):
    state = tmp_path / "state"
    with daemon_process(node, broker.address, state, *FAST):
        more_readings(subscriber, "t")
        second = ("--config", node, "--node", "test", "--broker", broker.address, *FAST)
        assert "another kelvind is using" in refusal("run", *second, "--state-dir", state)
        assert is_whole(more_readings(subscriber, "t"))
        assert subscriber.payloads("status") == [b"online"]
    with daemon_process(node, broker.address, state, *FAST):
        wait_for(lambda: len({each["run"] for each in subscriber.readings()}) == 2)


def test_a_second_daemon_leaves_the_motor_of_the_first_alone(tmp_path, broker, subscriber):
    with daemon_thread(STAGE + SENSOR, tmp_path, broker.address, 50) as (_, bench):
        assert subscriber.command("home")["status"] == "done"
        with pytest.raises(InputError, match="another kelvind"):
            Daemon(bench.config, bench, bench.clock)
        assert bench.stage.enabled


def test_f16_it_needs_no_working_directory_and_no_home(tmp_path, node, broker, subscriber):
    (gone := tmp_path / "gone").mkdir()
    systemd = {"PATH": os.defpath, "HOME": str(gone), "STATE_DIRECTORY": str(tmp_path / "lib")}
    command = [*KELVIND, "run", "--config", node, "--broker", str(broker.address), *FAST]
    process = subprocess.Popen(command, cwd=gone, env=systemd)
    try:
        gone.rmdir()  # nothing can be made in it now, even by root
        assert more_readings(subscriber, "t")[-1]["quality"] == "ok"
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE_S) == 0
    finally:
        process.kill()
        process.wait()
    assert list((tmp_path / "lib").rglob(FILE_NAME))
    assert not gone.exists()
