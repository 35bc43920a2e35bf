import msgspec
from rich.console import Console

from edge.cli.watch import Board
from edge.reading import Alarm, GroupMember, GroupReading
from tests.cli.test_live_table import reading

SINGLES = [f"single_{letter}" for letter in "abcdefghijklmnop"]


def shown(topics, height):
    board = Board("site/kelvind/+")
    readings = [reading(name) for name in (*SINGLES, *(f"uut{n:02}" for n in range(64)))]
    readings[15] = reading("single_p", reason="a long reason " * 20)
    for topic, document in (
        {f"channel/{each.channel}": each for each in readings} | topics
    ).items():
        board.take(f"site/kelvind/demo/{topic}", msgspec.json.encode(document))
    screen = Console(width=80, color_system=None)
    with screen.capture() as captured:
        screen.print(board.render(height))
    return [" ".join(line.split()) for line in captured.get().splitlines()]


def test_alarms_a_consensus_and_a_wordy_calibration_keep_within_the_screen():
    group = GroupReading(
        group="bath", time="", state="equilibrium", value=25.01234, u_exp=0.0456, quality="ok",
        members=dict.fromkeys(["a", "b", "c"], GroupMember(0, 0.1, 0)), disagree=("c",),
    )  # fmt: skip
    alarms = [Alarm(f"limit/{n}", "limit", ("c",), f"c is\nover {n}", "") for n in range(5)]
    run = {"run": "r", "message": "not settled; " * 30, "certificates": "/state/r"}
    lines = shown({"group/bath": group, "alarms": {"active": alarms}, "calibration": run}, 23)
    assert len(lines) == 23
    assert "group bath: 25.012 ± 0.046 °C, 2 agree, but not c" in lines
    assert lines[-2:] == ["ALARM c is over 2", "… and 2 more alarms"]
    assert any(line.startswith("single_p 25.00 ± 0.12 °C suspect") for line in lines)


def test_malformed_payloads_are_skipped():
    assert shown({"group/bath": [1], "alarms": {"active": [3]}}, 30) == shown({}, 30)
