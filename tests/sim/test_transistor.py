import math
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from edge.sim.transistor import GummelPoon, SimulatedTransistor


def ngspice_sweep(folder, m, celsius, pnp):
    """Rows of voltage, collector current and emitter current, positive into HI."""
    sign = -1 if pnp else 1
    (folder / "sweep.cir").write_text(f"""Gummel sweep
vhi hi 0 0
vcollector hi c 0
vemitter e 0 0
q1 c hi e part
.model part {"pnp" if pnp else "npn"} is={m.is_a} nf={m.nf} bf={m.bf} ise={m.ise_a} ne={m.ne}
+ ikf={m.ikf_a} var={m.var_v} rb={m.rb_ohm} re={m.re_ohm} eg={m.eg_ev} xti={m.xti} xtb={m.xtb}
.options temp={celsius} reltol=1e-7 abstol=1e-16 vntol=1e-9 gmin=1e-18
.control
dc vhi {0.4 * sign} {0.8 * sign} {0.05 * sign}
wrdata out.txt i(vcollector) i(vemitter)
quit
.endc
.end
""")
    subprocess.run(["ngspice", "-b", "sweep.cir"], cwd=folder, check=True, capture_output=True)
    return np.loadtxt(folder / "out.txt")[:, [0, 1, 3]]


@pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
@pytest.mark.parametrize(("celsius", "pnp"), [(-40, False), (27, True), (100, False)])
def test_agrees_with_ngspice_in_both_wirings(tmp_path, celsius, pnp):
    drawn = GummelPoon.drawn(np.random.default_rng(celsius + 40))
    model = replace(drawn, thermal_resistance_k_per_w=0)
    collector = SimulatedTransistor(model, lambda: celsius, pnp=pnp)
    diode = SimulatedTransistor(model, lambda: celsius, pnp=pnp, two_terminal=True)
    rows = ngspice_sweep(tmp_path, model, celsius, pnp)
    assert len(rows) == 9
    for volts, collector_a, emitter_a in rows:
        assert collector.current_a(volts) == pytest.approx(collector_a, rel=1e-4, abs=1e-14)
        assert diode.voltage_v(emitter_a) == pytest.approx(volts, abs=3e-6)


def test_self_heating_equals_a_warmer_room():
    hot = SimulatedTransistor(GummelPoon(), lambda: 25, two_terminal=True).voltage_v(0.01)
    rise_k = 200 * hot * 0.01
    cooled = GummelPoon(thermal_resistance_k_per_w=0)
    same = SimulatedTransistor(cooled, lambda: 25 + rise_k, two_terminal=True).voltage_v(0.01)
    assert hot == pytest.approx(same, abs=1e-6)


@pytest.mark.parametrize(
    ("fault", "volts"),
    [("open", math.inf), ("reversed", math.inf), ("short", 5e-5), ("resistor", 0.68)],
)
def test_faults_at_one_milliampere(fault, volts):
    part = SimulatedTransistor(GummelPoon(), lambda: 25)
    part.fault = fault
    assert part.voltage_v(1e-3) == pytest.approx(volts)


def test_the_curve_has_ends():
    part = SimulatedTransistor(GummelPoon(), lambda: 25)
    assert part.voltage_v(0) == part.current_a(0) == part.current_a(-1) == 0
    assert part.current_a(21) == math.inf
