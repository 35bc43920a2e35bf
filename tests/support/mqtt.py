"""A subscriber built straight on paho, so that it shares no code with the daemon's link."""

import hashlib
import json
import threading
import time
import uuid

import paho.mqtt.client as paho

from tests.support.waiting import PATIENCE_S, wait_for

SET = "kelvind/test/config/set"


def strict_json(payload):
    def refuse(constant):
        raise ValueError(f"{constant} is not JSON")

    return json.loads(payload, parse_constant=refuse)


class Subscriber:
    """Has a persistent session, so it misses nothing while the broker restarts."""

    def __init__(self, address, topic="#"):
        self.messages = []
        self._subscribed = threading.Event()
        self._client = paho.Client(
            paho.CallbackAPIVersion.VERSION2, uuid.uuid4().hex[:20], clean_session=False
        )
        self._client.reconnect_delay_set(0.1, 0.5)
        self._client.on_connect = lambda client, *_: client.subscribe(topic, qos=1)
        self._client.on_subscribe = lambda *_: self._subscribed.set()
        self._client.on_message = self._keep
        self._client.connect(address.host, address.port)
        self._client.loop_start()
        assert self._subscribed.wait(PATIENCE_S)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def _keep(self, _client, _data, message):
        self.messages.append(message)

    def publish(self, topic, payload, retain=False):
        if not isinstance(payload, str | bytes):
            payload = json.dumps(payload)
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(PATIENCE_S)

    def flood(self, topic, payloads):
        sent = [self._client.publish(topic, payload, qos=1) for payload in payloads]
        sent[-1].wait_for_publish(PATIENCE_S)

    def payloads(self, suffix):
        """Of the topics that end so, in order of arrival."""
        return [m.payload for m in list(self.messages) if m.topic.endswith("/" + suffix)]

    def documents(self, suffix):
        return [strict_json(payload) for payload in self.payloads(suffix) if payload]

    def readings(self, channel=None):
        """The record, without the repeats that "at least once" allows."""
        unique = {}
        for batch in self.documents("readings"):
            for reading in batch:
                if channel in (None, reading["channel"]):
                    unique.setdefault((reading["run"], reading["channel"], reading["seq"]), reading)
        return list(unique.values())

    def events(self, kind=None):
        return [event for event in self.documents("events") if kind in (None, event["kind"])]

    def online(self):
        """The daemon subscribes before it says so."""
        wait_for(lambda: self.payloads("status")[-1:] == [b"online"])

    def start(self, name, **args):
        """Send node `test` a command, and return its id."""
        self.online()
        command = {"id": uuid.uuid4().hex, "name": name, "expires": time.time() + 300, "args": args}
        self.publish("kelvind/test/command", command)
        return command["id"]

    def answers(self, command_id):
        return [each for each in self.documents("command/result") if each["id"] == command_id]

    def outcome(self, command_id, timeout_s=PATIENCE_S):
        def ended():
            return [each for each in self.answers(command_id) if each["status"] != "running"]

        return wait_for(ended, timeout_s)[-1]

    def command(self, name, **args):
        return self.outcome(self.start(name, **args))


def patch(subscriber, document, topic=SET):
    """The node's final answer."""
    payload = document if isinstance(document, bytes) else json.dumps(document).encode()
    revision, scope = hashlib.sha256(payload).hexdigest(), "node" if topic == SET else "fleet"
    subscriber.publish(topic, payload, retain=True)

    def answer():
        state = (subscriber.documents("config/state") or [None])[-1]
        fits = state and state["patches"][scope]["revision"] == revision
        return fits and not state["on_trial"] and state

    return wait_for(answer)


def more_readings(subscriber, channel, count=3):
    before = len(subscriber.readings(channel))
    wait_for(lambda: len(subscriber.readings(channel)) >= before + count)
    return subscriber.readings(channel)
