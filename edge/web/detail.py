"""One channel in depth: its budget, its window, its sweep or picture, and its history."""

from typing import Any

from edge.algorithms.rounding import rounded
from edge.web.node import Channel, Node
from edge.web.overview import result, row

SPANS_S = {"10m": 600, "1h": 3600, "6h": 21_600, "1d": 86_400, "7d": 604_800, "30d": 2_592_000}
_POINTS = 300


def detail(channel: Channel) -> dict[str, Any]:
    found = row(channel) | {"meta": channel.meta}
    if channel.newest is None:
        return found
    reading, measurement = channel.newest.reading, channel.newest.measurement
    found["time"] = reading.time
    if reading.u_std is None or reading.u_exp is None:
        return found
    terms = sorted(channel.newest.terms, key=lambda term: -term.contribution)
    variance = sum(term.contribution**2 for term in terms)
    return found | {
        "u_std": _two_digits(reading.u_std),
        "k": reading.k,
        "n": reading.n,
        "mean": result(reading.mean, reading.u_exp).get("value"),
        "raw": result(reading.raw, reading.u_exp).get("value"),
        "repeatability": _two_digits(reading.repeatability),
        "drift": _two_digits(reading.drift),
        "details": reading.details,
        "picture": measurement.view if measurement else None,
        "budget": [
            {
                "name": term.name,
                "contribution": _two_digits(term.contribution),
                "share": term.contribution**2 / variance if variance else 0.0,
            }
            for term in terms
        ],
    }


def history(node: Node, name: str, span: str) -> dict[str, Any]:
    end_s = node.daemon.clock.wall()
    start_s = end_s - SPANS_S[span]
    series = node.daemon.history.series(name, start_s, end_s, _POINTS)
    return {"start_s": start_s, "end_s": end_s, "series": series}


def _two_digits(number: float | None) -> str | None:
    return None if number is None else rounded(number, abs(number))[0]
