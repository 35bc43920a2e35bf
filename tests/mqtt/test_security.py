"""TLS, passwords and the example ACL, against mosquitto."""

import logging
import shutil
import subprocess

import pytest
import trustme

from edge.config.mqtt import Mqtt
from edge.errors import InputError
from edge.mqtt.address import Address
from edge.mqtt.connection import BrokerError, Message, connect
from edge.mqtt.credentials import read_credentials
from edge.sim.broker import LocalBroker, free_port
from tests.support.daemon import ROOT, configuration, daemon_thread, kelvind, refusal
from tests.support.mqtt import Subscriber
from tests.support.waiting import wait_for

SENSOR = '\n[channels.t]\ndevice = "tmp117"\n'
PASSWORD = "correct hörse"


@pytest.fixture
def guarded(tmp_path):
    """The open listener, and three more: `tls`, `mutual` with the ACL, `login` with the ACL."""
    if not (shutil.which("mosquitto") and shutil.which("mosquitto_passwd")):
        pytest.skip("needs mosquitto")
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    for name, common_name in (("server", None), ("test", "test")):
        issued = authority.issue_cert("127.0.0.1", common_name=common_name)
        issued.cert_chain_pems[0].write_to_path(tmp_path / f"{name}.pem")
        issued.private_key_pem.write_to_path(tmp_path / f"{name}.key")
    (tmp_path / "password").write_text(PASSWORD + "\n", encoding="utf-8")
    (tmp_path / "users").touch()
    for user in ("test", "other", "operator"):
        subprocess.run(["mosquitto_passwd", "-b", tmp_path / "users", user, PASSWORD], check=True)
    tls = f"cafile {tmp_path}/ca.pem\ncertfile {tmp_path}/server.pem\nkeyfile {tmp_path}/server.key"
    acl = f"acl_file {ROOT}/deploy/mosquitto.acl"
    listeners = {
        "tls": f"{tls}\nallow_anonymous true",
        "mutual": f"{tls}\nrequire_certificate true\nuse_identity_as_username true\n{acl}",
        "login": f"password_file {tmp_path}/users\n{acl}",
    }
    doors = {name: Address("127.0.0.1", free_port()) for name in listeners}
    settings = "".join(f"listener {doors[n].port} 127.0.0.1\n{listeners[n]}\n" for n in listeners)
    broker = LocalBroker(tmp_path / "broker", settings=settings)
    conf = tmp_path / "broker" / "broker.conf"
    conf.write_text("per_listener_settings true\n" + conf.read_text())
    with broker, Subscriber(broker.address) as subscriber:
        yield doors, subscriber


def login(user, folder):
    return Mqtt(username=user, password_file=str(folder / "password"))


def verdict(connection, topic):
    verdicts = []
    connection.publish(Message(topic, b"x"), verdicts.append)
    wait_for(lambda: connection.pump(0.05) or verdicts)
    return verdicts[0]


def test_a_client_certificate_names_the_node_and_the_acl_allows_all_it_does(guarded, tmp_path):
    doors, subscriber = guarded
    toml = '[mqtt]\nca_file = "ca.pem"\ncert_file = "test.pem"\nkey_file = "test.key"' + SENSOR
    with daemon_thread(toml, tmp_path, doors["mutual"], 20) as (daemon, _):
        assert subscriber.command("reset_window")["status"] == "done"
        subscriber.publish("kelvind/_fleet/config/set", {"interval": 3}, retain=True)
        wait_for(lambda: daemon.config.settings.interval == 3 and subscriber.events())
        wait_for(lambda: len(subscriber.readings()) > 3)
        assert daemon.link.refusals == 0


@pytest.mark.parametrize(
    ("door", "host", "ca", "cause"),
    [
        ("tls", "127.0.0.1", "other.pem", "not trusted"),
        ("tls", "127.0.0.1", None, "not trusted"),
        ("tls", "localhost", "ca.pem", "not trusted.*mismatch"),
        ("mutual", "127.0.0.1", "ca.pem", "certificate"),
    ],
)
def test_tls_is_verified_both_ways(guarded, tmp_path, door, host, ca, cause):
    settings = Mqtt(tls=True, ca_file=ca and str(tmp_path / ca))
    with pytest.raises(BrokerError, match=cause):
        connect(Address(host, guarded[0][door].port), settings)


def test_plain_mqtt_to_a_tls_port_names_the_cause(guarded):
    with pytest.raises(BrokerError, match="may want TLS"):
        connect(guarded[0]["tls"], Mqtt())


def test_one_node_cannot_write_anothers_topics(guarded, tmp_path):
    node = connect(guarded[0]["login"], login("other", tmp_path))
    assert verdict(node, "kelvind/other/readings") is None
    for topic in ("test/readings", "test/status", "test/command", "_fleet/config/set"):
        assert verdict(node, f"kelvind/{topic}") == "Not authorized"
    operator = connect(guarded[0]["login"], login("operator", tmp_path))
    assert verdict(operator, "kelvind/_fleet/config/set") is None
    assert verdict(operator, "kelvind/test/readings") == "Not authorized"


def test_denied_readings_are_reported_and_kept(guarded, tmp_path, caplog):
    doors, subscriber = guarded
    toml = '[mqtt]\nusername = "%s"\npassword_file = "password"' + SENSOR
    with daemon_thread(toml % "other", tmp_path, doors["login"], 20) as (daemon, _):
        record = daemon.archive.streams["readings"]
        wait_for(lambda: record.newest > 5 and "refused kelvind/test/readings" in caplog.text)
        assert record.delivered == 0
        assert daemon.health()["refused_publishes"] > 0
        run = daemon.writer.provenance.run
    with daemon_thread(toml % "test", tmp_path, doors["login"]):
        wait_for(lambda: len(subscriber.readings()) > 5)
    assert [(r["run"], r["seq"]) for r in subscriber.readings()[:5]] == [(run, n) for n in range(5)]


def test_a_credential_logs_in_and_is_never_shown(guarded, tmp_path, monkeypatch, caplog):
    doors, subscriber = guarded
    caplog.set_level(logging.DEBUG)
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    toml = '[mqtt]\nusername = "test"\npassword_credential = "password"' + SENSOR
    (tmp_path / "password").write_text("wrong hörse", encoding="utf-8")
    with daemon_thread(toml, tmp_path, doors["login"]):
        wait_for(lambda: "Not authorized" in caplog.text)
        (tmp_path / "password").write_text(PASSWORD + "\r\n", encoding="utf-16")
        wait_for(lambda: subscriber.payloads("config/state") and subscriber.readings())
    said = caplog.text + "".join(message.payload.decode() for message in subscriber.messages)
    assert "hörse" not in said
    assert "username" not in subscriber.documents("config/state")[0]["effective"]["mqtt"]


def test_send_takes_its_login_from_a_file(guarded, tmp_path):
    doors, _ = guarded
    file = tmp_path / "operator.toml"
    file.write_text(
        f'[mqtt]\nbroker = "{doors["login"]}"\nusername = "operator"\npassword_file = "password"'
    )
    with daemon_thread('[mqtt]\nca_file = "ca.pem"' + SENSOR, tmp_path, doors["tls"]):
        guarded[1].online()
        done = kelvind("send", "stop", "--config", file)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('password_file = "x"', "needs 'username'"),
        ('tls = false\nca_file = "x"', "'tls' is false"),
        ('username = "u"\npassword_file = "absent"', "mqtt.password_file: cannot read"),
        ('username = "u"\npassword_credential = "p"', "LoadCredential=p"),
        ('ca_file = "absent"', "mqtt.ca_file: cannot read"),
        ('cert_file = "junk"', "mqtt.cert_file: .*junk must be a PEM"),
    ],
)
def test_wrong_settings_name_the_key(keys, cause, tmp_path, monkeypatch):
    monkeypatch.delenv("CREDENTIALS_DIRECTORY", raising=False)
    (tmp_path / "junk").write_text("junk")
    with pytest.raises(InputError, match=cause):
        read_credentials(configuration(f"[mqtt]\n{keys}" + SENSOR, tmp_path).mqtt)


def test_a_password_in_the_file_is_refused_and_not_repeated(tmp_path):
    file = tmp_path / "kelvind.toml"
    file.write_text('[mqtt]\nusername = "u"\npassword = "hunter2"' + SENSOR)
    message = refusal("check", file)
    assert "password_file" in message
    assert "hunter2" not in message
