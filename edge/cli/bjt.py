"""`kelvind bjt` and `kelvind bjt-calibrate`: a transistor's sweep as a thermometer."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.cli.options import Json
from edge.cli.output import print_json, warn
from edge.cli.read_options import SWEEP, reads
from edge.cli.results import print_result
from edge.errors import InputError

if TYPE_CHECKING:
    from edge.algorithms.bjt import BjtModel, BjtResult, Setup
    from edge.files.options import ReadOptions
    from edge.files.sweeps import SweepFile

_KNOWN_U_K = 0.01  # a good reference thermometer in a stirred bath
_LABEL_TOLERANCE_K = 1.0


def _fraction(parameter: typer.CallbackParam, value: float | None) -> float | None:
    if value is not None and not 0 <= value < 0.5:
        raise InputError(
            f"{parameter.opts[0]} is a fraction from 0 to below 0.5 (1 % is 0.01), not {value:g}"
        )
    return value


def _not_negative(parameter: typer.CallbackParam, value: float | None) -> float | None:
    if value is not None and not 0 <= value < math.inf:
        raise InputError(f"{parameter.opts[0]} must be 0 or more, not {value:g}")
    return value


def _option(metavar: str, help_text: str, **more: Any) -> Any:
    return typer.Option(metavar=metavar, help=help_text, **more)


Method = Annotated[str | None, _option("M", "fit (the default), hybrid, slope or two-current.")]
Wiring = Annotated[str | None, _option("W", "collector (the default) or two-terminal.")]
Ideality = Annotated[float | None, _option("N", "The ideality n. Default: 1.")]
IdealityU = Annotated[
    float | None, _option("U", "Its standard uncertainty. Default: 0.01.", callback=_fraction)
]
ReverseEarly = Annotated[float | None, _option("V", "The reverse Early voltage, SPICE's VAR.")]
GainU = Annotated[
    float | None,
    _option(
        "U",
        "Relative standard uncertainty of the voltmeter's gain; with --model, of its change "
        "since the calibration. Default: 0.",
        callback=_fraction,
    ),
]
ThermalResistance = Annotated[
    float | None,
    _option("K/W", "Junction to surroundings. Default: 200, a TO-92.", callback=_not_negative),
]
KnownU = Annotated[
    float | None,
    _option(
        "K",
        f"Standard uncertainty of the known temperatures. Default: {_KNOWN_U_K}.",
        callback=_not_negative,
    ),
]


@reads(SWEEP)
def bjt(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A current-voltage sweep.")],
    method: Method = None,
    ideality: Ideality = None,
    ideality_u: IdealityU = None,
    reverse_early: ReverseEarly = None,
    model: Annotated[Path | None, _option("FILE", "A calibration from bjt-calibrate.")] = None,
    wiring: Wiring = None,
    voltmeter_gain_u: GainU = None,
    thermal_resistance: ThermalResistance = None,
    plot: Annotated[Path | None, _option("FILE", "Draw the fit: .png, .svg or .pdf.")] = None,
    as_json: Json = False,
    *,
    options: "ReadOptions",
) -> None:
    """A transistor's temperature from one sweep."""
    from edge.files.documents import check_not_an_input
    from edge.files.sweeps import read_sweep

    check_not_an_input(plot, file, model)
    setup = _setup(
        model,
        method=method,
        ideality=ideality,
        ideality_u=ideality_u,
        reverse_early_v=reverse_early,
        wiring=wiring,
        voltmeter_gain_u=voltmeter_gain_u,
        thermal_resistance_k_per_w=thermal_resistance,
    )
    sweep = read_sweep(file, options)
    measured = _measure(sweep, file, setup)
    if ideality_u is not None and voltmeter_gain_u is None:
        measured = _warned(
            measured, "the voltmeter's gain is taken as exact: state --voltmeter-gain-u"
        )
    if plot:
        from edge.reports.bjt_plot import bjt_figure
        from edge.reports.figures import save

        hybrid = _measure(sweep, file, replace(setup, method="hybrid"))
        save(bjt_figure(measured, hybrid, file.name), plot)
    if as_json:
        print_json(_as_json(measured))
    else:
        _print_measurement(measured)


@reads(SWEEP)
def bjt_calibrate(
    point: Annotated[
        list[str], _option("FILE=CELSIUS", "A sweep at a known temperature. May be repeated.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="MODEL", help="The file to write.")
    ],
    temperature_u: KnownU = None,
    method: Method = None,
    ideality: Annotated[float | None, _option("N", "A rough n, if it is far from 1.")] = None,
    reverse_early: ReverseEarly = None,
    wiring: Wiring = None,
    thermal_resistance: ThermalResistance = None,
    as_json: Json = False,
    *,
    options: "ReadOptions",
) -> None:
    """Calibrate a transistor from sweeps at known temperatures."""
    from edge.algorithms.bjt import Sweep, calibrate
    from edge.files.bjt_model import BJT_MODEL
    from edge.files.documents import check_not_an_input
    from edge.files.sweeps import read_sweep

    known = [_file_and_kelvin(text) for text in point]
    check_not_an_input(output, *(path for path, _ in known))
    if len({path.resolve() for path, _ in known}) < len(known):
        raise InputError("--point names one file twice: each point needs a sweep of its own")
    setup = _setup(
        None,
        method=method,
        ideality=ideality,
        reverse_early_v=reverse_early,
        wiring=wiring,
        thermal_resistance_k_per_w=thermal_resistance,
    )
    points, warnings = [], list[str]()
    if temperature_u is None:
        temperature_u = _KNOWN_U_K
        warnings.append(
            f"the known temperatures are taken to have u = {_KNOWN_U_K} K: state --temperature-u"
        )
    for path, kelvin in known:
        file = read_sweep(path, options)
        points.append((Sweep(file.voltage_v, file.current_a), kelvin, temperature_u))
        notes = (*file.warnings, *_disagreement(file, kelvin, 0))
        warnings += (f"{path}: {note}" for note in notes)
    model = calibrate(points, setup)
    BJT_MODEL.write(output, model)
    if as_json:
        print_json({**asdict(model), "warnings": warnings})
    else:
        _print_model(model, output)
        for warning in warnings:
            warn(warning)


def _setup(model_path: Path | None, **flags: Any) -> "Setup":
    """A flag that was left out takes the model's value, or else the default."""
    from edge.algorithms.bjt import Setup
    from edge.files.bjt_model import BJT_MODEL
    from edge.files.table import naming

    given = {name: value for name, value in flags.items() if value is not None}
    if model_path is None:
        return Setup(**given)
    if given.keys() & {"ideality", "ideality_u"}:
        raise InputError("--model holds the ideality: leave out --ideality and --ideality-u")
    model = BJT_MODEL.read(model_path)
    if given.get("reverse_early_v") not in (None, model.reverse_early_v):
        raise InputError(
            "--model was calibrated without this --reverse-early: "
            "leave it out, or give it to bjt-calibrate"
        )
    with naming(model_path):
        calibrated = Setup(model.method, wiring=model.wiring, model=model)
    return replace(calibrated, **given)


def _measure(file: "SweepFile", path: Path, setup: "Setup") -> "BjtResult":
    from edge.algorithms.bjt import Sweep, measure
    from edge.files.table import naming

    with naming(path):
        measured = measure(Sweep(file.voltage_v, file.current_a), setup)
    result = measured.result
    return _warned(measured, *file.warnings, *_disagreement(file, result.value, result.u_exp))


def _warned(measured: "BjtResult", *warnings: str) -> "BjtResult":
    result = measured.result
    return replace(measured, result=replace(result, warnings=(*result.warnings, *warnings)))


def _disagreement(file: "SweepFile", kelvin: float, u_exp_k: float) -> list[str]:
    stated_k = file.stated_kelvin
    if stated_k is None or abs(stated_k - kelvin) <= max(u_exp_k, _LABEL_TOLERANCE_K):
        return []
    return [
        f"the file states {stated_k - ZERO_CELSIUS_K:.1f} °C, not {kelvin - ZERO_CELSIUS_K:.1f} °C"
    ]


def _file_and_kelvin(text: str) -> tuple[Path, float]:
    name, _, celsius = text.rpartition("=")
    try:
        kelvin = float(celsius) + ZERO_CELSIUS_K
    except ValueError:
        kelvin = math.nan
    if not (name and 0 < kelvin < math.inf):
        raise InputError(f"--point {text}: write FILE=CELSIUS, such as sweep.csv=25.03")
    return Path(name).expanduser(), kelvin


def _as_json(measured: "BjtResult") -> dict[str, Any]:
    low_a, high_a = measured.window_a
    return {
        **measured.result.in_celsius().as_json(),
        "quality": "suspect" if measured.suspect else "ok",
        **({"reason": measured.suspect} if measured.suspect else {}),
        "method": measured.method,
        "ideality": measured.ideality,
        "saturation_current_a": measured.saturation_current_a,
        "series_resistance_ohm": measured.series_resistance_ohm,
        "window": {"low_a": low_a, "high_a": high_a, "points": int(measured.window.sum())},
        "residual_rms_v": measured.residual_rms_v,
        "reduced_chi_square": measured.reduced_chi_square,
        "drift_k": measured.drift_k,
    }


def _print_measurement(measured: "BjtResult") -> None:
    label = "Temperature (suspect)" if measured.suspect else "Temperature"
    print_result(label, measured.result.in_celsius())
    low_a, high_a = measured.window_a
    print(f"Method: {measured.method}, with n = {measured.ideality:.6g}")
    print(f"Window: {low_a:.3g} to {high_a:.3g} A, {measured.window.sum()} points")
    print(f"Saturation current: {measured.saturation_current_a:.4g} A")
    print(f"Series resistance: {measured.series_resistance_ohm:.3g} Ω")
    print(
        f"Residuals: {measured.residual_rms_v * 1e6:.1f} µV rms, "
        f"reduced χ² {measured.reduced_chi_square:.2f}"
    )
    if measured.drift_k is not None:
        print(f"Drift during the sweep: {measured.drift_k:+.3f} K")


def _print_model(model: "BjtModel", path: Path) -> None:
    from edge.algorithms.rounding import rounded

    ideality, ideality_u = rounded(model.ideality, model.ideality_u)
    low, middle, high = (k - ZERO_CELSIUS_K for k in (model.low_k, model.reference_k, model.high_k))
    print(f"Ideality at {middle:.2f} °C: {ideality}, u = {ideality_u}")
    slope = f"{model.slope_per_k:.3g} per K" if model.slope_per_k else "not measured"
    print(f"Its slope: {slope}, u = {model.slope_u_per_k:.2g} per K")
    print(f"Wrote {path}, calibrated from {low:.2f} to {high:.2f} °C")
