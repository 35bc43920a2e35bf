"""The diode methods side by side. Each inner temperature is read with a model made without it,
so the choice of degree and of the lowest current is tested too."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.rows import Row, UnavailableError, at_most, outside_data
from edge.algorithms.diode import METHODS, Options, calibrate, estimate
from edge.algorithms.diode.surface import rms
from edge.algorithms.uncertainty import combine
from edge.errors import InputError
from edge.files.sweeps import Family, read_family

# Made-up parameters that are typical of each kind, and the currents in amperes.
_OTHERS = {
    "rectifier": ("IS=10n N=1.9 RS=0.04 IKF=0.5", 1e-4, 1e-2),
    "Schottky": ("IS=20n N=1.05 RS=2 EG=0.69 XTI=2", 1e-4, 5e-3),
    "junction with recombination": ("IS=5f N=1 ISR=10p NR=2 RS=5", 1e-6, 1e-3),
}


def run() -> Iterator[Row]:
    folder = outside_data() / "diode"
    for name, lowest_a, limit_k in (
        ("1n4148_ngspice.csv", None, 0.05),
        ("expeyes_water_bath.dat", 1e-4, 1.0),
    ):
        family = read_family(folder / name)
        label = f"diode, {name}" + (" above 0.1 mA" if lowest_a else "")
        for method in METHODS:
            error_k, beside = _left_out(family, Options(method, min_current_a=lowest_a))
            if method == METHODS[0]:
                yield at_most(f"{label}, {method}", error_k, limit_k, "K rms", beside)
            else:
                yield Row(f"{label}, {method}", f"{error_k:.3g} K rms ({beside})")
    yield _default("expeyes_water_bath.dat whole", read_family(folder / "expeyes_water_bath.dat"))
    if not shutil.which("ngspice"):
        raise UnavailableError("the other diodes need ngspice")
    for name, part in _OTHERS.items():
        yield _default(f"ngspice {name}", _simulate(*part))


def _default(name: str, family: Family) -> Row:
    error_k, beside = _left_out(family, Options())
    return Row(f"diode, {name}, defaults", f"{error_k:.3g} K rms ({beside})")


def _left_out(family: Family, options: Options) -> tuple[float, str]:
    arrays = family.kelvin, family.current_a, family.voltage_v
    whole = calibrate(*arrays, options).model
    errors_k, covered, refused = [], [], 0
    for curve in whole.curves[1:-1]:
        others = abs(family.kelvin - curve.kelvin) > 0.1
        kelvin, current_a, voltage_v = (each[others] for each in arrays)
        model = calibrate(kelvin, current_a, voltage_v, options).model
        several = [list(model.currents_a)] if model.currents_a else []
        for amperes in several or [[each] for each in curve.current_a]:
            try:
                found = estimate(model, amperes, [curve.volts_at(each) for each in amperes])
            except InputError:
                refused += 1
                continue
            errors_k.append(found.kelvin - curve.kelvin)
            own = [term for term in found.terms if term.name != "calibration_temperatures"]
            covered.append(abs(errors_k[-1]) <= combine(found.kelvin, "K", own).u_exp)
    beside = f"in sample {whole.errors.in_sample_rms_k:.2g} K; {np.mean(covered):.0%} inside U"
    return rms(errors_k), beside + (f"; {refused} refused" if refused else "")


def _simulate(parameters: str, low_a: float, high_a: float) -> Family:
    currents = " ".join(f"{each:.4g}" for each in np.geomspace(low_a, high_a, 12))
    deck = f"""diode
I1 0 a 1u
D1 a 0 part
.model part D({parameters})
.options reltol=1e-7 vntol=1e-9 gmin=1e-15
.control
echo "temperature (degC),current (A),voltage (V)" > family.csv
foreach t -20 -5 10 25 40 55 70 85 100
option temp=$t
foreach i {currents}
alter I1 $i
op
let u = v(a)
echo "$t,$i,$&u" >> family.csv
end
end
quit
.endc
.end
"""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck.cir").write_text(deck)
        subprocess.run(["ngspice", "-b", "deck.cir"], cwd=folder, capture_output=True, check=True)
        return read_family(Path(folder, "family.csv"))
