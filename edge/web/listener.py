"""The page's socket. It is opened before the daemon is made, so that a refusal starts nothing."""

import errno
import socket
from importlib.util import find_spec

from edge.errors import InputError, MissingExtraError
from edge.mqtt.address import Address

USUAL_PORT = 8273
_UNREAD_MS = 30_000


def listen(text: str | None) -> socket.socket:
    """On HOST:PORT; without one, on loopback at the usual port or else at any."""
    address = Address.parse("127.0.0.1" if text is None else text, "--web", USUAL_PORT)
    if not all(map(find_spec, ("flask", "waitress", "prometheus_client"))):
        raise MissingExtraError("the page", "web")
    try:
        return _bound(address)
    except UnicodeError:
        raise InputError(f"--web: {address.host} is not a host's name") from None
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            reason = (error.strerror or str(error)).partition(" (")[0]
            raise InputError(f"--web: cannot listen on {address}: {reason}") from None
        if text is None:
            return _bound(Address(address.host, 0))
        raise InputError(f"--web: {address} is in use; name another port, or 0 for any") from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{Address(socket.gethostname() if host in ('0.0.0.0', '::') else host, port)}/"


def _bound(address: Address) -> socket.socket:
    found = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_STREAM)
    family, *_, place = min(found, key=lambda each: each[0] != socket.AF_INET)
    both = address.host == "::" and socket.has_dualstack_ipv6()
    listener = socket.create_server(place, family=family, dualstack_ipv6=both)
    # The server's own timeout never closes a connection whose client has stopped reading.
    if option := getattr(socket, "TCP_USER_TIMEOUT", None):
        listener.setsockopt(socket.IPPROTO_TCP, option, _UNREAD_MS)
    return listener
