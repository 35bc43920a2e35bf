"""The doctor's checks of the broker. It logs in under no node's name, and publishes nothing."""

import os
from collections.abc import Iterator

from edge.config.mqtt import Mqtt
from edge.diagnosis.finding import Finding
from edge.errors import InputError
from edge.mqtt.address import Address
from edge.mqtt.connection import BrokerError, connect
from edge.mqtt.credentials import read_credentials


def check_broker(settings: Mqtt) -> Iterator[Finding]:
    if (settings.password_file or settings.password_credential) and not settings.uses_tls:
        message = "the password is sent without TLS, for anyone to read: set mqtt.tls or ca_file"
        yield Finding("warn", "broker", message)
    try:
        read_credentials(settings)
    except InputError as error:
        in_a_shell = settings.password_credential and not os.environ.get("CREDENTIALS_DIRECTORY")
        yield Finding("skip" if in_a_shell else "fail", "broker", str(error))
        return
    for address in settings.addresses():
        yield _check_address(address, settings)


def _check_address(address: Address, settings: Mqtt) -> Finding:
    subject = f"broker {address}"
    try:
        connection = connect(address, settings)
    except BrokerError as error:
        return Finding("fail", subject, f"{error}{_advice(str(error))}")
    connection.close()
    login = f"as {settings.username}" if settings.username else "with no user name"
    how = f"{'verified' if settings.uses_tls else 'no'} TLS, {login}"
    if connection.is_v5:
        return Finding("ok", subject, f"MQTT 5, {how}")
    message = f"only MQTT 3.1.1 ({how}), which hides a denied publish: use a broker with MQTT 5"
    return Finding("warn", subject, message)


def _advice(problem: str) -> str:
    if "; " in problem:  # it has its own
        return ""
    if "refused the connection" in problem:
        return "; check mqtt.username and the password, and the broker's list of users"
    return "; check that it is running, and that mqtt.broker and mqtt.tls match its listener"
