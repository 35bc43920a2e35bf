"""The SCPI grammar and error queue that simulated instruments share."""

import math
import re
from collections import deque
from collections.abc import Callable, Mapping

from edge.sim.serial import Reply

Handler = Callable[[str], Reply | str | None]
"""Takes the argument text, empty if there is none. A query returns its reply."""

_QUEUE_DEPTH = 10


class ScpiError(Exception):
    """Raised by a handler: the error goes on the queue, and there is no reply."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(f'{code:+d},"{text}"')


class ScpiParser:
    """Runs commands against headers written as in a manual: `[SENSe]:VOLTage:[DC]:RANGe?`.

    Capitals are the short form and brackets an optional node. `*CLS`, `*OPC?` and
    `SYSTem:ERRor?` are built in.
    """

    def __init__(self, handlers: Mapping[str, Handler], no_error: str = '+0,"No error"') -> None:
        self.errors: deque[str] = deque()
        built_in: dict[str, Handler] = {
            "*CLS": lambda _: self.errors.clear(),
            "*OPC?": lambda _: "1",
            "SYSTem:ERRor:[NEXT]?": lambda _: self.errors.popleft() if self.errors else no_error,
        }
        self._handlers = [(_compile(key), run) for key, run in {**built_in, **handlers}.items()]

    def respond(self, line: str) -> Reply | None:
        """Run a line of commands joined by semicolons, up to the first that fails."""
        replies = []
        path = ":"
        try:
            for command in filter(None, map(str.strip, line.split(";"))):
                header, _, argument = command.partition(" ")
                if not header.startswith("*"):
                    header = header if header.startswith(":") else path + header
                    path = header[: header.rindex(":") + 1]
                if (reply := self._find(header)(argument.strip())) is not None:
                    replies.append(Reply(reply) if isinstance(reply, str) else reply)
        except ScpiError as error:
            if len(self.errors) < _QUEUE_DEPTH:
                self.errors.append(str(error))
        if not replies:
            return None
        return Reply(";".join(r.text for r in replies), sum(r.delay_s for r in replies))

    def _find(self, header: str) -> Handler:
        for pattern, handler in self._handlers:
            if pattern.fullmatch(header):
                return handler
        raise ScpiError(-113, "Undefined header")


def number(argument: str, lowest: float = -math.inf, highest: float = math.inf) -> float:
    try:
        value = float(argument)
    except ValueError:
        raise ScpiError(-104, "Data type error") from None
    if not lowest <= value <= highest:
        raise ScpiError(-222, "Data out of range")
    return value


def boolean(argument: str) -> bool:
    return choice(argument, "ON", "1", "OFF", "0") in ("ON", "1")


def choice(argument: str, *options: str) -> str:
    """The short form of the option, such as `VOLTage`, that the argument names."""
    for option in options:
        if argument.strip("\"' ").upper() in (_short(option), option.upper()):
            return _short(option)
    raise ScpiError(-224, "Illegal parameter value")


def _short(word: str) -> str:
    return re.sub("[a-z]", "", word)


def _compile(header: str) -> re.Pattern[str]:
    if header.startswith("*"):
        return re.compile(re.escape(header), re.IGNORECASE)
    nodes = "".join(
        f"(?::(?:{_short(word)}|{word})){'?' if bracket else ''}"
        for bracket, word in re.findall(r"(\[?):?(\w+)", header)
    )
    return re.compile(nodes + (r"\?" if header.endswith("?") else ""), re.IGNORECASE)
