"""A certificate as a Digital Calibration Certificate: DCC 3.3.0, with quantities in D-SI."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from xml.etree.ElementTree import Element, indent, tostring

from edge import __version__
from edge.algorithms.constants import ZERO_CELSIUS_K
from edge.reports.certificates.content import (
    NOT_STATED,
    SCOPE,
    SIMULATED,
    UNCERTAINTY,
    Certificate,
    Correction,
    Instrument,
    Row,
)

_ROOT = {
    "xmlns:dcc": "https://ptb.de/dcc",
    "xmlns:si": "https://ptb.de/si",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:schemaLocation": "https://ptb.de/dcc https://ptb.de/dcc/v3.3.0/dcc.xsd",
    "schemaVersion": "3.3.0",
}
# The schema demands both. These cannot be taken for real ones, and a statement says so.
_NO_DATE, _NO_COUNTRY = date.min, "ZZ"
_KELVIN, _CELSIUS = r"\kelvin", r"\degreecelsius"


def render(c: Certificate) -> bytes:
    root = _dcc(
        "digitalCalibrationCertificate",
        _administrative(c),
        _dcc("measurementResults", _measurement(c)),
    )
    root.attrib.update(_ROOT)
    indent(root)
    content: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return content + b"\n"


def _administrative(c: Certificate) -> Element:
    begin, end = c.dates or (_NO_DATE, _NO_DATE)
    software = _dcc("software", _text("name", "kelvind"), _dcc("release", __version__))
    core = _dcc(
        "coreData",
        _dcc("countryCodeISO3166_1", c.country or _NO_COUNTRY),
        _dcc("usedLangCodeISO639_1", "en"),
        _dcc("mandatoryLangCodeISO639_1", "en"),
        _dcc("uniqueIdentifier", c.number),
        _dcc("beginPerformanceDate", begin.isoformat()),
        _dcc("endPerformanceDate", end.isoformat()),
        _dcc("performanceLocation", "laboratory" if c.laboratory else "other"),
    )
    signer = _dcc("respPerson", _dcc("person", _text("name", c.signatory)))
    return _dcc(
        "administrativeData",
        _dcc("dccSoftware", software),
        core,
        _dcc("items", _instrument("item", c.item)),
        _dcc("calibrationLaboratory", _contact("contact", c.laboratory, c.address)),
        _dcc("respPersons", signer),
        _contact("customer", c.customer, None),
        _dcc("statements", *_statements(c)),
    )


def _contact(tag: str, name: str | None, address: str | None) -> Element:
    return _dcc(tag, _text("name", name), _dcc("location", _text("further", address)))


def _instrument(tag: str, instrument: Instrument, ref: str | None = None) -> Element:
    identification = _dcc(
        "identification",
        _dcc("issuer", "other"),
        _dcc("value", instrument.serial or NOT_STATED),
        _text("name", "Serial number"),
    )
    place = f", at {instrument.place}" if instrument.place else ""
    return _dcc(
        tag,
        _text("name", instrument.name),
        _text("description", instrument.role + place),
        _dcc("model", instrument.device) if instrument.device else None,
        _dcc("identifications", identification),
        ref=ref,
    )


def _statements(c: Certificate) -> Iterator[Element]:
    def statement(name: str, words: str | None, *more: Element, ref: str | None = None) -> Element:
        return _dcc("statement", _text("name", name), _text("declaration", words), *more, ref=ref)

    if c.simulated:
        yield statement("Simulated", SIMULATED)
    for warning in c.warnings:
        yield statement("Warning", warning)
    if not c.dates:
        yield statement("Date", f"The readings have no date. {_NO_DATE} stands for not stated.")
    if not c.country:
        yield statement("Country", f"{_NO_COUNTRY} stands for not stated.")
    yield statement("Scope", SCOPE)
    yield statement("Traceability", c.traceability)
    yield statement("Source of readings", f"{c.origin}; run {c.run}")
    for missed in c.missed:
        yield statement("No result", f"{missed.what}: {missed.reason}")
    if c.conformity:
        decision = c.conformity.decision
        status = [] if decision == "undecided" else [_dcc("conformity", decision)]
        words = f"Decision: {decision}. {c.conformity.rule}"
        yield statement("Conformity", words, *status, ref="basic_conformity")
    if c.correction:
        low, high = c.correction.low_celsius, c.correction.high_celsius
        limits = _dcc(
            "data",
            _quantity("Lowest", _temperatures([low]), ref="basic_validityRangeMin"),
            _quantity("Highest", _temperatures([high]), ref="basic_validityRangeMax"),
        )
        words = "The calibrated range of indications."
        yield statement("Range", words, limits, ref="basic_validityRange")


def _measurement(c: Certificate) -> Element:
    methods = _dcc(
        "usedMethods",
        _dcc("usedMethod", *_titled("Calibration by comparison", c.method)),
        _dcc("usedMethod", *_titled("Expanded uncertainty", UNCERTAINTY), ref="basic_uncertainty"),
    )
    equipment = [
        _instrument("measuringEquipment", each, None if index else "basic_normalUsed")
        for index, each in enumerate(c.references)
    ]
    results = [_result("Errors of indication", None, _dcc("list", *_columns(c)))]
    if c.correction:
        results.append(_correction(c.correction))
    return _dcc(
        "measurementResult",
        _text("name", SIMULATED if c.simulated else "Calibration by comparison"),
        methods,
        _dcc("measuringEquipments", *equipment),
        _dcc("influenceConditions", *_conditions(c)),
        _dcc("results", *results, *map(_budget, c.rows)),
    )


def _conditions(c: Certificate) -> Iterator[Element]:
    def condition(name: str, data: Element, ref: str | None = None) -> Element:
        return _dcc("influenceCondition", _text("name", name), _dcc("data", data), ref=ref)

    yield condition("Bath", _text("text", c.bath))
    yield condition("Conditions", _text("text", c.conditions))
    if percents := [Decimal(row.humidity_percent) for row in c.rows if row.humidity_percent]:
        low, high = (_reals([f"{pick(percents) / 100:f}"], r"\one") for pick in (min, max))
        limits = _dcc(
            "list",
            _quantity("Lowest", low, ref="basic_humidityRelativeMin"),
            _quantity("Highest", high, ref="basic_humidityRelativeMax"),
        )
        yield condition("Relative humidity", limits, "basic_humidityRelative")


def _columns(c: Certificate) -> Iterator[Element]:
    rows, set_points = c.rows, None
    nominal = [row.nominal_celsius for row in rows if row.nominal_celsius is not None]
    if len(nominal) == len(rows):
        data = _dcc("data", _quantity("Nominal", _temperatures(nominal)))
        set_points = _metadata("basic_calibrationValue", data)
    reference = _temperatures([row.reference_celsius for row in rows])
    yield _quantity("Reference", reference, set_points, ref="basic_referenceValue")
    indication = _temperatures([row.indication_celsius for row in rows])
    yield _quantity("Indication", indication, ref="basic_measuredValue")

    errors = _reals([row.error_k for row in rows], _KELVIN)
    expanded = _si(
        "expandedMUXMLList",
        _si("valueExpandedMUXMLList", " ".join(row.u_exp_k for row in rows)),
        _si("coverageFactorXMLList", " ".join(row.k for row in rows)),
        _si("coverageProbabilityXMLList", "0.95"),
    )
    errors.append(_si("measurementUncertaintyUnivariateXMLList", expanded))
    conformity = None
    if c.conformity:
        limit = c.conformity.tolerance_k
        limits = _dcc(
            "data",
            _quantity("Lower", _reals([f"-{limit}"], _KELVIN), ref="basic_toleranceLimitLower"),
            _quantity("Upper", _reals([limit], _KELVIN), ref="basic_toleranceLimitUpper"),
        )
        statuses = _dcc("conformityXMLList", " ".join(map(_status, rows)))
        conformity = _metadata("basic_conformity", statuses, limits)
    yield _quantity("Error", errors, conformity, ref="basic_measurementError")


def _status(row: Row) -> str:
    """The DCC divides the guard band at the tolerance limit, as ILAC G8 does."""
    if row.decision in ("pass", "fail"):
        return row.decision
    return "conditionalPass" if row.within_tolerance else "conditionalFail"


def _correction(curve: Correction) -> Element:
    powers = range(len(curve.coefficients))
    quantities = [
        _quantity("centre", _temperatures([curve.centre_celsius])),
        *(_quantity(f"a{i}", _reals([curve.coefficients[i]], _kelvin_to(1 - i))) for i in powers),
        *(
            _quantity(f"cov(a{i}, a{j})", _reals([curve.covariance[i][j]], _kelvin_to(2 - i - j)))
            for i in powers
            for j in powers[i:]
        ),
        _quantity("u_fit", _reals([curve.fit_u_k], _KELVIN)),
    ]
    words = (
        "T = indication + Σ a_i (indication − centre)^i. u_fit is the standard uncertainty of "
        "the curve's form, in addition to that from the covariance."
    )
    return _result("Correction curve", words, *quantities)


def _budget(row: Row) -> Element:
    lines = (
        _dcc(
            "quantity",
            *_titled(line.name or NOT_STATED, line.dof and f"{line.dof} degrees of freedom"),
            _reals([line.contribution_k], _KELVIN),
        )
        for line in (*row.budget, row.combined)
    )
    words = f"Contributions to the error's standard uncertainty, from {row.start} to {row.end}."
    return _result(f"Uncertainty budget of point {row.point}", words, *lines)


def _result(name: str, description: str | None, *data: Element) -> Element:
    return _dcc("result", *_titled(name, description), _dcc("data", *data))


def _quantity(name: str, *parts: Element | None, ref: str | None = None) -> Element:
    return _dcc("quantity", _text("name", name), *parts, ref=ref)


def _metadata(ref: str, *parts: Element) -> Element:
    return _dcc("measurementMetaData", _dcc("metaData", *parts, ref=ref))


def _temperatures(celsius: Sequence[str]) -> Element:
    kelvin = (f"{Decimal(each) + Decimal(str(ZERO_CELSIUS_K)):f}" for each in celsius)
    return _si("hybrid", _reals(kelvin, _KELVIN), _reals(celsius, _CELSIUS))


def _reals(values: Iterable[str], unit: str) -> Element:
    return _si("realListXMLList", _si("valueXMLList", " ".join(values)), _si("unitXMLList", unit))


def _kelvin_to(power: int) -> str:
    return {0: r"\one", 1: _KELVIN}.get(power, rf"\kelvin\tothe{{{power}}}")


def _titled(name: str, description: str | None) -> list[Element]:
    return [_text("name", name), *([_text("description", description)] if description else [])]


def _text(tag: str, words: str | None) -> Element:
    return _dcc(tag, _dcc("content", words or NOT_STATED))


def _dcc(tag: str, *parts: Element | str | None, ref: str | None = None) -> Element:
    return _element(f"dcc:{tag}", parts, {"refType": ref} if ref else {})


def _si(tag: str, *parts: Element | str) -> Element:
    return _element(f"si:{tag}", parts, {})


def _element(tag: str, parts: Iterable[Element | str | None], keys: dict[str, str]) -> Element:
    element = Element(tag, keys)
    for part in parts:
        if isinstance(part, str):
            element.text = part
        elif part is not None:
            element.append(part)
    return element
