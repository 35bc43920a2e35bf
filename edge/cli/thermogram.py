"""`kelvind thermogram`: the temperature of a region of a FLIR radiometric JPEG."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.algorithms.regions import FORMS, parse_region
from edge.cli.options import Json
from edge.errors import InputError

if TYPE_CHECKING:
    from edge.algorithms.inputs import Input
    from edge.algorithms.radiometry import Camera, Scene
    from edge.algorithms.uncertainty import Result
    from edge.files.flir import FlirImage

_POWER_U_SHARE = 0.02
_NEAREST_MM = 5.0


def _not_negative(parameter: typer.CallbackParam, value: float | None) -> float | None:
    if value is not None and not 0 <= value < 1e9:
        raise InputError(f"{parameter.opts[0]} must be from 0 to below 1e9, not {value:g}")
    return value


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def _size(metavar: str, text: str = "Its standard uncertainty.") -> Any:
    return typer.Option(metavar=metavar, help=text, callback=_not_negative)


def thermogram(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A FLIR radiometric JPEG.")],
    region: Annotated[str, _option("R", f"{FORMS}; from 0 at the top left.")] = "hottest",
    emissivity: Annotated[float | None, _option("E", "The surface's, up to 1.")] = None,
    emissivity_u: Annotated[float | None, _size("U")] = None,
    reflected: Annotated[float | None, _option("C", "The reflected temperature.")] = None,
    reflected_u: Annotated[float | None, _size("K")] = None,
    reflector: Annotated[str | None, _option("R", "Measure it on this region instead.")] = None,
    reflector_file: Annotated[Path | None, _option("FILE", "The reflector's own picture.")] = None,
    air: Annotated[float | None, _option("C", "The air's temperature.")] = None,
    air_u: Annotated[float | None, _size("K")] = None,
    humidity: Annotated[float | None, _option("H", "Relative humidity, from 0 to 1.")] = None,
    humidity_u: Annotated[float | None, _size("U")] = None,
    distance: Annotated[float | None, _size("MM", "From the lens to the surface.")] = None,
    distance_u: Annotated[float | None, _size("MM")] = None,
    lens_transmission: Annotated[float | None, _option("T", "Of an added lens or window.")] = None,
    lens_transmission_u: Annotated[float | None, _size("U")] = None,
    lens_temperature: Annotated[float | None, _option("C", "Of that lens or window.")] = None,
    lens_temperature_u: Annotated[float | None, _size("K")] = None,
    accuracy: Annotated[
        float | None, _size("K", "The camera's ± limit. Default: 2 K or 2 %, the larger.")
    ] = None,
    focus: Annotated[Path | None, _option("FILE", "A focus characterisation.")] = None,
    unsharpness_u: Annotated[float | None, _size("K", "State that term instead.")] = None,
    power: Annotated[float | None, _size("W", "Also give the die and its lifetime.")] = None,
    power_u: Annotated[float | None, _size("W", "Its standard uncertainty. Default: 2 %.")] = None,
    model: Annotated[
        Path | None, _option("FILE", "From package-model. Default: a bare TO-247.")
    ] = None,
    monte_carlo: Annotated[
        bool, typer.Option("--monte-carlo", help="Check the region's budget (JCGM 101).")
    ] = False,
    trials: Annotated[int | None, _option("N", "So many trials. Default: until stable.")] = None,
    seed: Annotated[int | None, _option("N", "The seed of the trials. Default: 0.")] = None,
    csv: Annotated[Path | None, _option("OUT", "Write every pixel in °C.")] = None,
    plot: Annotated[Path | None, _option("FILE", "Draw the image: png, svg or pdf.")] = None,
    as_json: Json = False,
) -> None:
    """A region's temperature in a FLIR picture.

    A parameter that is not given is the file's own.
    """
    import numpy as np

    from edge.algorithms import focus as focusing
    from edge.algorithms.radiometry import NO_SOLUTION, Camera, object_kelvin, region_budget
    from edge.cli.thermogram_output import Findings
    from edge.files.documents import check_not_an_input
    from edge.files.flir import read_flir
    from edge.files.focus import read_characterisation

    for written in (csv, plot):
        check_not_an_input(written, file, reflector_file, focus, model)
    for clash, message in (
        (csv and plot and csv.resolve() == plot.resolve(), "--csv and --plot name the same file"),
        (reflector and (reflected, reflected_u) != (None, None), "give --reflector or --reflected"),
        (reflector_file and not reflector, "--reflector-file needs --reflector, its region"),
        (focus and unsharpness_u is not None, "give --focus or --unsharpness-u"),
        (power is None and (model or power_u is not None), "the die's temperature needs --power"),
    ):
        if clash:
            raise InputError(message)
    wanted, image = parse_region(region), read_flir(file)
    given = _overrides(
        image,
        emissivity=(emissivity, emissivity_u),
        reflected_k=(_kelvin(20.0 if reflector else reflected), reflected_u),  # measured below
        air_k=(_kelvin(air), air_u),
        humidity=(humidity, humidity_u),
        distance_m=(_metres(distance), _metres(distance_u)),
        lens_transmission=(lens_transmission, lens_transmission_u),
        lens_k=(_kelvin(lens_temperature), lens_temperature_u),
    )
    scene, warnings = image.scene(**given), list(image.warnings)
    camera = Camera(image.planck) if accuracy is None else Camera(image.planck, accuracy, 0.0)
    if reflector:
        shown = read_flir(reflector_file) if reflector_file else image
        scene = _with_reflector(scene, camera, shown, reflector, warnings)
    if distance and distance < _NEAREST_MM:
        warnings.append(f"--distance is in mm, and {distance:g} mm is very near: was it metres?")

    kelvin = object_kelvin(image.counts, image.planck, scene)
    box = wanted.locate(kelvin)
    warnings += [*scene.doubts(), *image.doubts(box)]
    known = read_characterisation(focus) if focus else None
    sharpness = focusing.sharpness(kelvin)
    blur = focusing.unsharpness(sharpness, known, focusing.contrast(kelvin))
    if blur.blurred:
        warnings.append(f"the picture is blurred (sharpness {sharpness:.2f}): focus the camera")
    try:
        u_k = blur.u_k if unsharpness_u is None else unsharpness_u
        budget = region_budget(box.of(kelvin), camera, scene, u_k)
        result = budget.result()
    except InputError as error:
        raise InputError("; ".join([f"{file}: {error}", *warnings])) from None
    if unsolved := int(np.isnan(kelvin).sum()):
        warnings.append(f"{unsolved} pixels outside the region have no temperature: {NO_SOLUTION}")

    result = replace(result, warnings=tuple(warnings))
    findings = Findings(file.name, image.model, kelvin, box, scene, sharpness, result)
    if monte_carlo or trials is not None or seed is not None:
        findings.monte_carlo = budget.monte_carlo(trials=trials, seed=seed or 0)
    if power is not None:
        findings.die, findings.lifetime = _die(result, scene, model, power, power_u)
    findings.write(csv, plot)
    findings.show(as_json)


def _kelvin(celsius: float | None) -> float | None:
    return None if celsius is None else celsius + ZERO_CELSIUS_K


def _metres(mm: float | None) -> float | None:
    return None if mm is None else mm / 1000


def _overrides(
    image: "FlirImage", **options: tuple[float | None, float | None]
) -> dict[str, "float | Input"]:
    from edge.algorithms.inputs import Input
    from edge.algorithms.surroundings import PARAMETERS, check_parameter

    given: dict[str, float | Input] = {}
    for key, (value, u) in options.items():
        if u is not None:
            value = image.settings[key] if value is None else value
            check_parameter(key, value)
            if key in ("emissivity", "humidity", "lens_transmission") and u > 0.5:
                raise InputError(
                    f"the uncertainty of the {PARAMETERS[key]} is a fraction too, not {u:g}"
                )
            given[key] = Input(value, u=u)
        elif value is not None:
            given[key] = value
    return given


def _with_reflector(
    scene: "Scene", camera: "Camera", image: "FlirImage", region: str, warnings: list[str]
) -> "Scene":
    from edge.algorithms.radiometry import reflected_from

    box = parse_region(region).locate(image.counts.astype(float))
    warnings += image.doubts(box, "reflector")
    measured = reflected_from(box.of(image.counts), replace(camera, curve=image.planck), scene)
    return replace(scene, reflected_k=measured)


def _die(
    case: "Result", scene: "Scene", model: Path | None, power_w: float, power_u_w: float | None
) -> tuple["Result", "Result"]:
    """The die in kelvin and its lifetime factor, with the air as the package's ambient."""
    from edge.algorithms.die import die_temperature, lifetime_factor
    from edge.files.package_model import PACKAGE_MODEL, default_model

    die = die_temperature(
        PACKAGE_MODEL.read(model) if model else default_model(),
        case.value,
        case.budget,
        power_w=power_w,
        power_u_w=_POWER_U_SHARE * power_w if power_u_w is None else power_u_w,
        ambient_k=scene.air_k.value,
        ambient_u_k=scene.air_k.u_std,
    )
    return die, lifetime_factor(die.value, die.budget)
