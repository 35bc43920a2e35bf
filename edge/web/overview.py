"""The present, as the page shows it. Every result is rounded here, and travels as text."""

import re
from collections.abc import Mapping, Sequence
from statistics import median
from typing import Any

from edge import __version__
from edge.algorithms.rounding import rounded
from edge.web.node import Channel, Node

_MAPPED_FROM = 8


def overview(node: Node) -> dict[str, Any]:
    daemon, channels = node.daemon, node.channels()
    groups = node.groups(channels)
    return {
        "node": daemon.config.node,
        "version": __version__,
        "time_s": daemon.clock.wall(),
        "speed": node.speed,
        "simulated": daemon.station.simulated,
        "channels": [row(each) for each in channels.values()],
        "groups": [_group(each, node, channels) for each in groups.values()],
        "arrays": [_map(members, groups) for members in _arrays(channels)],
        "alarms": node.alarms(),
        "stage": node.shown("stage"),
        "focus": node.shown("focus"),
        "calibration": _calibration(node.shown("calibration")),
        "health": daemon.health(),
    }


def row(channel: Channel) -> dict[str, Any]:
    known = {"name": channel.name, "unit": channel.meta["unit"], "device": channel.meta["device"]}
    if channel.newest is None:
        return known | {"status": "waiting"}
    reading, measurement = channel.newest.reading, channel.newest.measurement
    status: str = reading.state if reading.quality == "ok" else reading.quality
    return known | {
        **result(reading.value, reading.u_exp),
        "status": "old" if channel.old and reading.quality != "failed" else status,
        "state": reading.state,
        "reason": reading.reason,
        "age_s": round(channel.age_s or 0.0, 1),
        "view": measurement.view["kind"] if measurement and measurement.view else None,
    }


def result(value: float | None, u_exp: float | None, signed: bool = False) -> dict[str, str]:
    if value is None or u_exp is None:
        return {}
    text, u_text = rounded(value, u_exp)
    return {"value": "+" * (signed and float(text) > 0) + text, "u": u_text}


def _group(group: Mapping[str, Any], node: Node, channels: Mapping[str, Channel]) -> dict[str, Any]:
    own = [channels.get(name) for name in node.daemon.config.groups.get(group["group"], ())]
    unsettled = [e.name for e in own if e and e.current and e.newest and not e.newest.settled]
    members = [
        {"name": name, "en": each["en"], **result(each["deviation"], each["u_exp"], signed=True)}
        for name, each in group["members"].items()
    ]
    kept = ("group", "state", "quality", "reason", "en_limit", "disagree", "left_out", "unit")
    known = {key: group[key] for key in kept}
    return known | {
        **result(group["value"], group["u_exp"]),
        "members": members,
        "unsettled": unsettled,
    }


def _arrays(channels: Mapping[str, Channel]) -> list[list[Channel]]:
    """Channels of one unit whose names differ only in a number."""
    families: dict[tuple[str, str], list[Channel]] = {}
    for name, channel in channels.items():
        families.setdefault((re.sub(r"\d+", "#", name), channel.meta["unit"]), []).append(channel)
    return [members for members in families.values() if len(members) >= _MAPPED_FROM]


def _map(members: Sequence[Channel], groups: Mapping[str, Any]) -> dict[str, Any]:
    """Deviations from a group's consensus while there is one, and else from the array's median."""
    current = {each.name: each.current for each in members if each.current}
    names = {each.name for each in members}
    groups_of = [(name, g) for name, g in groups.items() if names & g["members"].keys()]
    covering = [(name, g) for name, g in groups_of if names <= {*g["members"], *g["left_out"]}]
    about: dict[str, Any] = {}
    deviations: dict[str, tuple[float, float]] = {}
    if covering:
        about["group"], group = covering[0]
        compared = {name: each for name, each in group["members"].items() if name in current}
        deviations = {name: (each["deviation"], each["u_exp"]) for name, each in compared.items()}
    elif current:
        good = [
            current[each.name][0]
            for each in members
            if each.name in current and each.newest and each.newest.reading.quality == "ok"
        ]
        middle = median(good or [value for value, _ in current.values()])
        deviations = {name: (value - middle, u_exp) for name, (value, u_exp) in current.items()}
        about["median"] = rounded(middle, median(u for _, u in current.values()))[0]
    scale = median(u_exp for _, u_exp in deviations.values()) if deviations else 0.0
    cells: list[dict[str, Any]] = []
    for each in members:
        cells.append({"name": each.name})
        if off := deviations.get(each.name):
            cells[-1] |= result(*off, signed=True)
            cells[-1]["share"] = round(off[0] / scale, 2) if scale else 0.0
    return about | {"unit": members[0].meta["unit"], "scale": rounded(0, scale)[1], "cells": cells}


def _calibration(run: Mapping[str, Any] | None) -> dict[str, Any] | None:
    """Without the paths of its files, which are the node's own business."""
    if run is None:
        return None
    points = [each | {"reference": result(**each["reference"])} for each in run["points"]]
    public = {key: run[key] for key in run.keys() - {"record", "certificates"}}
    return public | {"points": points}
