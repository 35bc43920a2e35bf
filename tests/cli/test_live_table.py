from rich.console import Console

from edge.cli.live_table import live_table
from edge.reading import Reading


def reading(name, value=25.0, u_exp=0.12, unit="degC", reason=None, scatter=0.01):
    return Reading(
        channel=name, time="", run="r", seq=0, value=value, unit=unit, u_std=u_exp / 2,
        u_exp=u_exp, k=2, quality="suspect" if reason else "ok", reason=reason,
        state="equilibrium", mean=value, repeatability=scatter, drift=-scatter, n=20,
    )  # fmt: skip


def test_eighty_columns_hold_a_large_lifetime_and_every_reason():
    readings = [reading(f"uut{n:02}") for n in range(64)]
    readings[40] = reading("uut40", reason="the calibration expired")
    readings += [
        reading("to247_die", reason="the picture is blurred"),
        reading("to247_lifetime", 31234.5, 12345.6, "1", "the picture is blurred", 1234.5),
    ]
    screen = Console(width=80, color_system=None)
    with screen.capture() as shown:
        screen.print(live_table({each.channel: each for each in readings}, 14))
    assert [" ".join(line.split()) for line in shown.get().splitlines()][2:] == [
        "to247_die 25.00 ± 0.12 °C suspect 0.0100 -0.0100",
        "to247_lifetime 31000 ± 12000 suspect 1.23e+03 -1.23e+03",
        "uut40 25.00 ± 0.12 °C suspect 0.0100 -0.0100",
        "… 63 more of uut00 to uut63: 63 equilibrium",
        "to247_die and 1 more: the picture is blurred",
        "uut40: the calibration expired",
    ]


def test_a_short_screen_keeps_the_row_that_stands_for_an_array():
    names = [*"abcdefgh", *(f"uut{n:02}" for n in range(64))]
    screen = Console(width=80, color_system=None)
    with screen.capture() as shown:
        screen.print(live_table({name: reading(name) for name in names}, 8))
    rows = [line.split()[0] for line in shown.get().splitlines()[2:]]
    assert rows == ["a", "b", "c", "uut00", "…", "…"]
