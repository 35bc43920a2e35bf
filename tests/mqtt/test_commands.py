import json
import time

import pytest

from edge.errors import InputError
from edge.mqtt import inbox
from tests.support.daemon import daemon_thread
from tests.support.waiting import wait_for

NODE = """
interval = 0.5
[channels.a]
device = "tmp117"
[channels.slow]
device = "tmp117"
address = 0x49
interval = 3600
"""
TOPIC = "kelvind/test/command"


def command(name="reset_window", expires_in_s=60, **more):
    return {"id": "one", "name": name, "expires": time.time() + expires_in_s, **more}


def test_sweep_measures_now_and_answers_with_the_reading(tmp_path, broker, subscriber):
    with daemon_thread(NODE, tmp_path, broker.address):
        wait_for(lambda: subscriber.readings("slow"))
        answer = subscriber.command("sweep", channel="slow")
    assert (answer["status"], answer["result"]["seq"]) == ("done", 1)
    assert answer["result"]["value"] == pytest.approx(25, abs=0.2)


def test_reset_window_empties_the_window_and_keeps_seq(tmp_path, broker, subscriber):
    with daemon_thread(NODE, tmp_path, broker.address, speed=10):
        wait_for(lambda: len(subscriber.readings("a")) > 5)
        assert subscriber.command("reset_window", channel="a")["status"] == "done"
        fresh = wait_for(lambda: [r for r in subscriber.readings("a")[1:] if r["n"] == 1])
    assert fresh[0]["seq"] > 5


def test_a_command_runs_once_also_across_a_restart(tmp_path, broker, subscriber):
    for statuses in (["done", "refused"], ["done", "refused", "refused", "refused"]):
        with daemon_thread(NODE, tmp_path, broker.address):
            subscriber.online()
            subscriber.publish(TOPIC, command())
            subscriber.publish(TOPIC, command())
            wait_for(lambda wanted=statuses: len(subscriber.answers("one")) == len(wanted))
        wait_for(lambda: subscriber.payloads("status")[-1] == b"offline")
        assert [answer["status"] for answer in subscriber.answers("one")] == statuses


def test_refusals_name_their_cause(tmp_path, broker, subscriber):
    cases = {
        "expired": command(expires_in_s=-1),
        "has expired": command() | {"expires": "2020-01-01T00:00:00Z"},
        "'expires'|`expires`": {"name": "stop"},
        "did you mean 'sweep'": command("sweeep"),
        "did you mean 'channel'": command(args={"chanel": "a"}),
        "no channel 'b'": command(args={"channel": "b"}),
    }
    with daemon_thread(NODE, tmp_path, broker.address):
        subscriber.online()
        for cause, sent in cases.items():
            subscriber.publish(TOPIC, sent | {"id": cause})
            answer = subscriber.outcome(cause)
            assert answer["status"] == "refused"
            assert any(part in answer["error"] for part in cause.split("|")), answer


def test_stop_needs_no_sound_arguments(tmp_path, broker, subscriber):
    with daemon_thread(NODE, tmp_path, broker.address):
        subscriber.online()
        subscriber.publish(TOPIC, command("stop", args=["now"]))
        assert subscriber.outcome("one")["status"] == "done"


def test_a_flood_is_refused_and_stop_still_gets_through(tmp_path, broker, subscriber):
    with daemon_thread(NODE, tmp_path, broker.address):
        subscriber.online()
        subscriber.flood(TOPIC, [json.dumps(command() | {"id": n}) for n in range(400)])
        assert subscriber.command("stop")["status"] == "done"
        errors = {answer.get("error") for answer in subscriber.documents("command/result")}
    assert "more than 10 commands a second" in errors


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b'{"a": "' + b"x" * 70_000 + b'"}', "limit is 65536"),
        (b"[" * 60_000, "deeper than"),
        (b'{"a":' * 17 + b"1" + b"}" * 17, "deeper than"),
        (b'{"a": NaN}', "not JSON"),
        (b'{"a": "\xff"}', "not JSON"),
        (b'"' + b'\\"' * 30_000, "not JSON"),
        (b"[]", "must be a JSON object"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_limits_of_a_message(payload, cause):
    with pytest.raises(InputError, match=cause):
        inbox.decode(payload)


def test_brackets_in_text_are_no_depth():
    assert inbox.decode(b'{"a": "\\"' + b"[" * 99 + b'"}') == {"a": '"' + "[" * 99}
