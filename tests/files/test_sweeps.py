import numpy as np
import pytest
from numpy.testing import assert_allclose

from edge.errors import InputError
from edge.files.options import ReadOptions
from edge.files.sweeps import read_family, read_sweep

VOLTS = np.linspace(0.4, 0.7, 13)
AMPS = 1e-14 * np.exp(VOLTS / 0.0257)


def rows(form):
    return "".join(
        form.format(n=n, v=v, i=i, mv=v * 1e3, ua=i * 1e6, ib=i / 150, up=v + 1) + "\n"
        for n, (v, i) in enumerate(zip(VOLTS, AMPS, strict=True))
    )


MDM = """BEGIN_HEADER
 ICCAP_INPUTS
  ve V E GROUND SMU1 0.1 LIN 1 -0.4 -0.7 13 -0.025
  vb V B GROUND SMU2 0.1 CON 0
 ICCAP_OUTPUTS
  ib I B GROUND SMU2 B
  ic I C GROUND SMU3 B
 ICCAP_VALUES
  TNOM "27"
  TEMP "-40.0 "
END_HEADER
BEGIN_DB
 ICCAP_VAR vb 0
 #ve ib ic
{}END_DB
""".format(rows(" -{v} {ib} {i}"))
FORMS = {
    "letters": "V,I\n" + rows("{v},{i}"),
    "no header": rows("{v} {i}"),
    "no header, current first": rows("{n},{i},{v}"),
    "unknown language": "Feszültség;Áram\n" + rows("{v};{i}"),
    "spanish": "Corriente (µA);Tensión (mV)\n" + rows("{ua};{mv}").replace(".", ","),
    "russian": "Ток, мкА;Напряжение, мВ\n" + rows("{ua};{mv}"),
    "slashes": "U_BE / mV\tI_B / A\tI_C / uA\n" + rows("{mv}\t{ib}\t{ua}"),
    "terminal names": "V_C,V_B,V_E,I_B,I_C\n" + rows("5,{up},1,{ib},{i}"),
    "words": "Base current,Collector current,Vce,Vbe\n" + rows("{ib},{i},{up},{v}"),
    "no separator": "VbemV,IcuA\n" + rows("{mv},{ua}"),
    "spice": "v(b)\tIc(Q1)\n" + rows("{v}\t{i}"),
    "set and measured": "Set voltage (V),Voltage (V),Current (A)\n" + rows("{v:.1f},{v},{i}"),
    "row of units": "a,b\nmV,µA\n" + rows("{mv},{ua}"),
    "units in the cells": "a,b\n" + rows("{mv} mV,{ua}uA"),
    "tagged": "Dimension1, 13, 13\nDataName, VB, IC\n"
    + rows("DataValue, {v}, {i}")
    + "End, 1, 2\n",
    "statistics": "V,I\n" + rows("{v},{i}") + "\nMean\n0.55,0.001\n",
    "overload": "V,I\n" + rows("{v},{i}") + "0.725,9.91E37\n",
    "mdm": MDM,
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_sweep(save, form):
    sweep = read_sweep(save(FORMS[form]))
    assert_allclose(sweep.voltage_v, VOLTS)
    assert_allclose(sweep.current_a, AMPS)


def test_a_unit_that_changes_with_the_range(save):
    sweep = read_sweep(save("V,I,unit\n0.4,900,nA\n0.5,40,µA\n0.6,2,mA\n"))
    assert_allclose(sweep.current_a, [9e-7, 4e-5, 2e-3])


@pytest.mark.parametrize(
    ("text", "kelvin"),
    [
        (MDM, 233.15),
        ("Temperature (K):,300\n" + FORMS["letters"], 300),
        ("# T = 25,5 °C\n" + FORMS["letters"], 298.65),
        ("V,I,Temp\n" + rows("{v},{i},25"), 298.15),
        ("Template 2\n" + FORMS["letters"], None),
    ],
)
def test_the_stated_temperature(save, text, kelvin):
    assert read_sweep(save(text)).stated_kelvin == pytest.approx(kelvin)


@pytest.mark.parametrize(
    ("text", "cause", "options"),
    [
        ("V1,V2,I\n" + rows("{up},{v},{i}"), "--voltage", ReadOptions(voltage="V2")),
        ("V,I\n" + rows("{mv},{i}"), "--unit 1=mV", ReadOptions(units={"1": "mV"})),
        ("V,I (1e-3 A)\n" + rows("{v},{i}"), "--unit 2=", ReadOptions(units={"2": "mA"})),
        ("Vb,Vc,Ic\n" + rows("0.7,{v},{i}"), "--voltage 2", ReadOptions(voltage="2")),
        (rows("{ib},{v},{i}"), "--current", ReadOptions(voltage="2", current="3")),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(save, text, cause, options):
    with pytest.raises(InputError, match=cause):
        read_sweep(save(text))
    assert_allclose(read_sweep(save(text), options).voltage_v, VOLTS)


FAMILIES = {
    "long": "T (°C),I (µA),V\n0,10,0.6\n0,20,0.62\n50,10,0.5\n50,20,0.52\n",
    "long, bare": "V;I;T\n0,6;1e-5;273,15\n0,62;2e-5;273,15\n0,5;1e-5;323,15\n0,52;2e-5;323,15\n",
    "labels above": "0 °C,,50 °C,\nV,I (uA),V,I (uA)\n0.6,10,0.5,10\n0.62,20,0.52,20\n",
    "labels below": "U,I,U,I\nV,µA,V,µA\nT=0,,T=50,\n0.6,10,0.5,10\n0.62,20,0.52,20\n",
    "labels, no units": "U,I,U,I\nT=0,T=0,T=50,T=50\n0.6,1e-5,0.5,1e-5\n0.62,2e-5,0.52,2e-5\n",
    "shared current": "I (µA),V at 273.15 K,V at 323.15 K\n10,0.6,0.5\n20,0.62,0.52\n",
    "bare labels": "I (µA),0 °C,50 °C\n10,0.6,0.5\n20,0.62,0.52\n",
    "own columns": "Temp,V,I,Temp,V,I\n0,0.6,1e-5,50,0.5,1e-5\n,0.62,2e-5,,0.52,2e-5\n",
}


@pytest.mark.parametrize("form", FAMILIES)
def test_every_form_gives_the_same_family(save, form):
    family = read_family(save(FAMILIES[form]))
    assert_allclose(family.kelvin, [273.15, 273.15, 323.15, 323.15])
    assert_allclose(family.current_a, [1e-5, 2e-5, 1e-5, 2e-5])
    assert_allclose(family.voltage_v, [0.6, 0.62, 0.5, 0.52])


def test_a_family_is_no_sweep_and_a_sweep_no_family(save):
    with pytest.raises(InputError, match="one temperature"):
        read_sweep(save(FAMILIES["long"]))
    with pytest.raises(InputError, match="--temperature"):
        read_family(save(FORMS["letters"]))


@pytest.mark.parametrize(
    "name", ["analyser_tagged", "pnp_millivolts", "smu_buffer", "statistics_below"]
)
def test_saved_forms_equal_their_clean_twin(shared_data, name):
    twin = np.loadtxt(shared_data / "bjt-ngspice" / "2n2222_25C.csv", delimiter=",", skiprows=1)
    twin = -twin[::-1] if "pnp" in name else twin
    sweep = read_sweep(shared_data / "forms" / f"sweep_{name}.csv")
    assert_allclose(np.column_stack([sweep.voltage_v, sweep.current_a]), twin, rtol=1e-9)
    assert sweep.warnings == ()


def test_simulated_sweeps_equal_numpys_reading(shared_data):
    for path in sorted(shared_data.glob("bjt-ngspice/*.csv"))[::6]:
        sweep = read_sweep(path)
        twin = np.loadtxt(path, delimiter=",", skiprows=1)
        assert_allclose(np.column_stack([sweep.voltage_v, sweep.current_a]), twin)


@pytest.mark.parametrize(
    ("name", "last_point", "kelvin"),
    [
        ("ihp_junction_233K", (-1, -0.014952), 233.15),
        ("ihp_pnp_27C", (-1, -0.0003711), 300.15),
        ("ihp_sige_npn_27C", (1.04, 0.038942), 300.15),
        ("sky130_npn_range_jump", (1, 0.00084553), None),
        ("sky130_pnp_no_clean_window", (-1, -0.0016401), None),
    ],
)
def test_measured_sweeps(shared_data, name, last_point, kelvin):
    sweep = read_sweep(shared_data / "iv-measured" / f"{name}.mdm")
    assert (sweep.voltage_v[-1], sweep.current_a[-1]) == last_point
    assert sweep.stated_kelvin == pytest.approx(kelvin)


def test_a_measured_family_side_by_side(shared_data):
    family = read_family(shared_data / "diode" / "expeyes_water_bath.dat")
    assert_allclose(np.unique(family.kelvin) - 273.15, [4, *range(10, 100, 10)])
    assert (family.voltage_v[-1], family.current_a[-1]) == pytest.approx((0.648, 4.352e-3))
