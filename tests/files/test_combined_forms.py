"""Every form of saving, drawn together at random, gives the numbers that went in."""

import random

import pytest
from numpy.testing import assert_allclose

from edge.files.logs import read_log
from edge.files.sweeps import read_sweep
from tests.files.test_instruments import AMPS, VOLTS
from tests.files.test_logs import REF, TIME_S, UUT, rows

CLOCKS = [  # each column's header and cell
    [("time", "{t:%FT%X}")],
    [("Zeitstempel", "{t:%d.%m.%Y %X}")],
    [("Date", "{t:%m/%d/%Y}"), ("Time", "{t:%I:%M:%S %p}")],
    [("Fecha", "{t:%d/%m/%y}"), ("Hora", "{t:%X}")],
    [("Heure", "{t:%X}")],
    [("Tijd (s)", "{s:.0f}")],
    [("Tempo [min]", "{m}")],
    [("epoch", "{epoch:.0f}")],
    [("Datum", "{serial:.9f}")],
]
PREAMBLES = [
    [],
    [["Messprotokoll Bad 2"], ["Prüfer:", "Labor"], []],
    [["# logger 1.2"], ["# started 2026-03-14 23:58"]],
    [["Voie", "Type", "Gain"], ["101", "Pt100", "1"], ["102", "Pt100", "1"], []],
]
CASES = 60


def saved(pick, groups):
    """Bytes from groups of columns, each a name, a unit and its cells."""
    pick.shuffle(groups)
    columns = [column for group in groups for column in group]
    separator, decimal = pick.choice([",.", ";,", ";.", "\t.", "\t,", " .", " ,"])
    quote = pick.choice(["", "", '"'])
    if pick.random() < 0.3 and all(unit for _, unit, _ in columns):
        header = [[name for name, _, _ in columns], [unit for _, unit, _ in columns]]
    else:
        form = pick.choice(["{} ({})", "{} [{}]", "{}/{}"])
        header = [[form.format(name, unit) if unit else name for name, unit, _ in columns]]
    data = [
        [cell if ":" in cell else cell.replace(".", decimal) for cell in row]
        for row in zip(*(cells for _, _, cells in columns), strict=True)
    ]
    amid = pick.choice([[], [[]], [["# pause"]], header])
    below = pick.choice([[], [[], ["Mean", *data[0][1:]], ["Max", *data[1][1:]]]])
    trailing, end = pick.choice(["", separator]), pick.choice(["\n", "\r\n", "\r"])
    text = "".join(
        separator.join(cell if cell[0] == "#" else quote + cell + quote for cell in row)
        + trailing
        + end
        for row in [*pick.choice(PREAMBLES), *header, *data[:4], *amid, *data[4:], *below]
    )
    return text.encode(pick.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))


def thermometer(pick, name, celsius):
    unit, values = pick.choice(
        [("°C", celsius), ("K", celsius + 273.15), ("°F", celsius * 1.8 + 32)]
    )
    style = pick.choice(["{:.4f}", "{:+.8E}"])
    return [(name, unit, [style.format(value) for value in values])]


@pytest.mark.parametrize("seed", range(CASES))
def test_logs(save, seed):
    pick = random.Random(seed)
    clock = [(name, "", rows(cell).splitlines()) for name, cell in pick.choice(CLOCKS)]
    groups = [clock, thermometer(pick, "Étalon", REF), thermometer(pick, "Prüfling", UUT)]
    log = read_log(save(saved(pick, groups)))
    for name, celsius in (("Étalon", REF), ("Prüfling", UUT)):
        assert_allclose(log.series(name).time_s, TIME_S, atol=2e-3)
        assert_allclose(log.series(name).kelvin, celsius + 273.15)


@pytest.mark.parametrize("seed", range(CASES))
def test_sweeps(save, seed):
    pick = random.Random(seed)
    sign, order = pick.choice([1, -1]), pick.choice([1, -1])
    volts, amps = ([sign * value for value in values[::order]] for values in (VOLTS, AMPS))

    def column(names, values, units):
        unit, scale = pick.choice(list(units.items()))
        return [(pick.choice(names), unit, [f"{value * scale:.6g}" for value in values])]

    currents = {"A": 1, "mA": 1e3, "µA": 1e6, "nA": 1e9}
    groups = [
        column(["Vbe", "Spannung", "Tension", "U"], volts, {"V": 1, "mV": 1e3}),
        column(["Ic", "Kollektorstrom", "I_C"], amps, currents),
        column(["Ib", "Basisstrom"], [value / 200 for value in amps], currents),
    ]
    sweep = read_sweep(save(saved(pick, groups[: pick.choice([2, 3])])))
    assert_allclose(sweep.voltage_v, volts)
    assert_allclose(sweep.current_a, amps)
