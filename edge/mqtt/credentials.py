"""The password and the certificates, read anew for each connection so that they can be renewed."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from edge.config.mqtt import Mqtt
from edge.errors import ConfigError

if TYPE_CHECKING:
    import ssl

_LONGEST_PASSWORD = 65_535  # MQTT's own limit


@dataclass(frozen=True)
class Credentials:
    password: str | None = field(repr=False)
    tls: "ssl.SSLContext | None"


def read_credentials(settings: Mqtt) -> Credentials:
    """Raises ConfigError, which never quotes a file's content."""
    return Credentials(_password(settings), _context(settings) if settings.uses_tls else None)


def _password(settings: Mqtt) -> str | None:
    if name := settings.password_credential:
        if not (folder := os.environ.get("CREDENTIALS_DIRECTORY")):
            raise ConfigError(
                f"mqtt.password_credential: only the service has credentials, through "
                f"LoadCredential={name}:FILE; in a shell, set CREDENTIALS_DIRECTORY to its folder"
            )
        return _first_line(Path(folder) / name, "mqtt.password_credential")
    if settings.password_file:
        return _first_line(Path(settings.password_file), "mqtt.password_file")
    return None


def _first_line(path: Path, key: str) -> str:
    try:
        with path.open("rb") as file:
            raw = file.read(2 * _LONGEST_PASSWORD)
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise ConfigError(f"{key}: cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise ConfigError(f"{key}: {path} is not UTF-8 text") from None
    password = text.partition("\n")[0].removesuffix("\r")
    if not 0 < len(password.encode()) <= _LONGEST_PASSWORD:
        raise ConfigError(f"{key}: the first line of {path} must be the password")
    return password


def _context(settings: Mqtt) -> "ssl.SSLContext":
    import ssl

    key, files = "ca_file", settings.ca_file
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.cert_file:
            key = "cert_file"
            files = " and ".join(filter(None, (settings.cert_file, settings.key_file)))
            # With no password at all, OpenSSL would ask for one at a terminal.
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    except ssl.SSLError as error:
        wanted = "PEM" if key == "ca_file" else "a PEM certificate with its own, unencrypted key"
        raise ConfigError(f"mqtt.{key}: {files} must be {wanted} ({error.reason})") from None
    except OSError as error:
        raise ConfigError(f"mqtt.{key}: cannot read {files}: {error.strerror}") from None
    return context
