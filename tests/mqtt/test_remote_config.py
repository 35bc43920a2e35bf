import pytest

from edge.config import remote
from edge.errors import InputError
from edge.sim.broker import free_port
from tests.support.daemon import configuration, daemon_thread, kelvind, kelvind_json, refusal
from tests.support.mqtt import SET, more_readings, patch
from tests.support.waiting import wait_for

NODE = """
interval = 0.5
[channels.a]
device = "tmp117"
[channels.b]
device = "tmp117"
address = 0x49
"""


def test_a_patch_applies_and_leaves_other_channels_alone(tmp_path, broker, subscriber):
    with daemon_thread(NODE, tmp_path, broker.address, 5):
        more_readings(subscriber, "a")
        state = patch(subscriber, {"channels": {"b": {"uncertainty": {"leads": {"u": 1}}}}})
        a, b = more_readings(subscriber, "a"), more_readings(subscriber, "b")
        assert patch(subscriber, b"")["effective"]["channels"]["b"].get("uncertainty") is None
    assert (state["status"], state["error"]) == ("applied", None)
    assert state["revision"] == state["patches"]["node"]["revision"]
    assert [each["n"] - 1 for each in a] == [each["seq"] for each in a] == list(range(len(a)))
    assert [each["seq"] for each in b] == list(range(len(b)))
    assert b[-1]["u_exp"] > 2 > b[0]["u_exp"]
    assert subscriber.events("config")[0]["details"]["status"] == "applied"


def test_a_fleet_patch_does_not_make_a_refused_revision_look_applied(tmp_path, broker, subscriber):
    with daemon_thread(NODE, tmp_path, broker.address, 5):
        refused = patch(subscriber, {"interval": "often"})
        subscriber.publish("kelvind/_fleet/config/set", {"interval": 1}, retain=True)
        wait_for(lambda: subscriber.documents("config/state")[-1]["effective"]["interval"] == 1)
    state = subscriber.documents("config/state")[-1]
    assert (state["status"], state["revision"]) == ("rejected", refused["revision"])


def test_a_patch_that_breaks_a_channel_is_rolled_back_once(tmp_path, broker, subscriber):
    broken = {"interval": 1, "channels": {"a": {"address": 0x4A}}}
    with daemon_thread(NODE, tmp_path, broker.address, 5):
        state = patch(subscriber, broken)
        assert more_readings(subscriber, "a")[-1]["quality"] == "ok"
    assert (state["status"], state["effective"]["interval"]) == ("rolled_back", 0.5)
    assert "a worked before, and now fails" in state["error"]
    with daemon_thread(NODE, tmp_path, broker.address, 5):  # the retained patch arrives again
        more_readings(subscriber, "a", 12)
        assert patch(subscriber, broken)["status"] == "rolled_back"
    assert len(subscriber.events("config")) == 1


def test_the_accepted_patch_survives_a_refusal_and_a_restart_offline(tmp_path, broker, subscriber):
    with daemon_thread(NODE, tmp_path, broker.address):
        assert patch(subscriber, {"interval": 3})["status"] == "applied"
        state = patch(subscriber, {"interval": 4, "channels": {"a": {"adress": 1}}})
    assert (state["status"], state["effective"]["interval"]) == ("rejected", 3)
    assert "channels.a.adress: unknown key; did you mean 'address'?" in state["error"]
    with daemon_thread(NODE, tmp_path, f"127.0.0.1:{free_port()}") as (daemon, _):
        assert daemon.config.interval_s("a") == 3


def test_the_fleets_patch_lies_under_the_nodes(tmp_path, broker, subscriber):
    with daemon_thread(NODE, tmp_path, broker.address):
        patch(subscriber, {"interval": 3})
        fleet = {"interval": 7, "equilibrium": {"window": 60}}
        effective = patch(subscriber, fleet, "kelvind/_fleet/config/set")["effective"]
    assert (effective["interval"], effective["equilibrium"]) == (3, {"window": 60})


def test_a_patch_that_no_longer_fits_the_file_does_not_stop_the_start(tmp_path, broker, subscriber):
    with daemon_thread(NODE, tmp_path, broker.address):
        patch(subscriber, {"channels": {"b": {"interval": 3}}})
    with daemon_thread(NODE.partition("[channels.b]")[0], tmp_path, broker.address):
        assert more_readings(subscriber, "a")[-1]["quality"] == "ok"
    assert subscriber.documents("config/state")[-1]["status"] == "rejected"


def test_a_long_trial_gives_way_to_a_newer_patch(tmp_path, broker, subscriber):
    camera = '[channels.c]\ndevice = "thermogram"\nfolder = "card"\n'
    with daemon_thread(NODE + camera, tmp_path, broker.address) as (daemon, bench):
        for card in bench.folders.values():
            card.listing = dict  # no picture comes, so nothing ends the trial
        subscriber.publish(SET, {"channels": {"c": {"emissivity": 0.9}}}, retain=True)
        wait_for(lambda: any(each["on_trial"] for each in subscriber.documents("config/state")))
        state = patch(subscriber, {"equilibrium": {"window": 60}})
    assert (state["status"], daemon.config.channels["c"].emissivity) == ("applied", None)
    assert "a newer patch came" in subscriber.events("config")[0]["message"]


def test_a_mux_that_is_not_there_is_forgotten_with_its_patch(tmp_path, broker, subscriber):
    with daemon_thread(NODE, tmp_path, broker.address, 5) as (_, bench):
        state = patch(subscriber, {"channels": {"a": {"mux": 0x76, "port": 0}}})
        more_readings(subscriber, "a")
        wire, asked = bench.buses[1], set()
        transfer = wire.transfer
        wire.transfer = lambda address, *rest: asked.add(address) or transfer(address, *rest)
        more_readings(subscriber, "a")
    assert (state["status"], asked) == ("rolled_back", {0x48, 0x49})


def test_send(tmp_path, broker, subscriber):
    to = ("--broker", broker.address)
    with daemon_thread(NODE, tmp_path, broker.address):
        subscriber.online()
        state = kelvind_json("send", "config", "channels.b.interval=4", *to)
        assert state["effective"]["channels"]["b"]["interval"] == 4
        refused = kelvind("send", "config", "mqtt.prefix=x", "--fleet", *to)
        assert (refused.returncode, "mqtt.prefix" in refused.stderr) == (2, True)
        assert kelvind_json("send", "sweep", "channel=a", *to)["result"]["channel"] == "a"
        assert "did you mean 'stop'" in refusal("send", "stopp", "--node", "test", *to)


GUARDED = """
[instruments.smu]
model = "keithley2400"
port = "smu"
[channels.bjt]
device = "bjt"
instrument = "smu"
limits.voltage = 0.8
[channels.cam]
device = "thermogram"
video = "video"
emissivity = 0.9
"""
TWIN = {"device": "bjt", "instrument": "smu"}


@pytest.mark.parametrize(
    ("change", "path"),
    [
        ({"mqtt": {"broker": "elsewhere"}}, "mqtt.broker"),
        ({"state_dir": "x"}, "state_dir"),
        ({"commands": {"allow": ["heat"]}}, "commands.allow"),
        ({"bath": {"max": 300}}, "bath.max"),
        ({"instruments": {"smu": {"port": "x"}}}, "instruments.smu.port"),
        ({"channels": {"bjt": {"limits": None}}}, "channels.bjt.limits"),
        ({"channels": {"bjt": {"analysis": {"model": "x"}}}}, "channels.bjt.analysis.model"),
        ({"channels": {"bjt": None, "twin": TWIN}}, "channels.twin"),
        ({"channels": {"r": {"device": "replay", "file": "x", "column": 1}}}, "channels.r.file"),
        ({"channels": {"cam": {"video": "x"}}}, "channels.cam.video"),
        ({"channels": {"cam": {"video": None, "folder": "x"}}}, "channels.cam.folder"),
        ({"channels": {"cam": {"focus": {"file": "x"}}}}, "channels.cam.focus.file"),
        ({"channels": {"cam": {"power": 1, "model": "x"}}}, "channels.cam.model"),
        ({"stage": {"enable_pin": 4}}, "stage.enable_pin"),
        ({"channels": {"a": {"bus": 7}}}, "channels.a.bus"),
    ],
)
def test_local_only(tmp_path, change, path):
    with pytest.raises(InputError, match=f"^{path}: .*only in the node's own file"):
        remote.patched(configuration(NODE + GUARDED, tmp_path), [change])


def test_a_withdrawal_waits_for_a_node_that_is_offline(tmp_path, broker, subscriber):
    with daemon_thread(NODE, tmp_path, broker.address):
        assert patch(subscriber, {"interval": 3})["status"] == "applied"
    sent = kelvind("send", "withdraw", "--broker", broker.address, "--node", "test", "--timeout", 1)
    assert "retained for later" in sent.stderr
    with daemon_thread(NODE, tmp_path, broker.address) as (daemon, _):
        wait_for(lambda: daemon.config.settings.interval == 0.5)


def test_a_withdrawal_that_the_other_patch_blocked_follows_it(tmp_path, broker, subscriber):
    fleet = "kelvind/_fleet/config/set"
    with daemon_thread(NODE, tmp_path, broker.address, 5) as (daemon, _):
        patch(subscriber, {"channels": {"z": {"device": "tmp117", "address": 0x4A}}}, fleet)
        assert patch(subscriber, {"channels": {"z": {"interval": 2}}})["status"] == "applied"
        assert patch(subscriber, b"", fleet)["status"] == "rejected"
        patch(subscriber, b"")
        wait_for(lambda: "z" not in daemon.config.channels)
