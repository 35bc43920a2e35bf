"""A package as its user describes it: mm, W/(m K), and standard uncertainties in `_u`.

The defaults are a C2M0280120D in TO-247. docs/package.md says which of them are estimates.
"""

from typing import Annotated

from msgspec import Meta, Struct, field

from edge.algorithms.errors import InputError

Length = Annotated[float, Meta(ge=0.001, le=500)]
Conductivity = Annotated[float, Meta(ge=0.01, le=5000)]
Emissivity = Annotated[float, Meta(ge=0, le=1)]
Spread = Annotated[float, Meta(gt=0, le=1e4)]

LINK_MM = 1.0
"""The end of the tab that carries the middle lead, and the gap to the outer leads."""


class _Table(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Mould(_Table, frozen=True):
    width: Length = 15.94
    length: Length = 20.95
    thickness: Length = 5.02
    thickness_u: Spread = 0.15
    conductivity: Conductivity = 0.25
    conductivity_u: Spread = 0.1  # wide, so that ± U reaches a filled compound's 0.8
    emissivity: Emissivity = 0.95


class Tab(_Table, frozen=True):
    width: Length = 13.6
    length: Length = 16.95
    thickness: Length = 2.04
    from_top: Annotated[float, Meta(ge=0, le=500)] = 1.2
    conductivity: Conductivity = 400.0
    emissivity: Emissivity = 0.1


class Die(_Table, frozen=True):
    width: Length = 2.0
    length: Length = 2.0
    size_u: Spread = 0.3
    thickness: Length = 0.18
    from_top: Length = 13.0
    conductivity: Conductivity = 150.0


class Solder(_Table, frozen=True):
    thickness: Length = 0.03
    conductivity: Conductivity = 36.0


class Leads(_Table, frozen=True):
    width: Length = 1.2
    length: Length = 20.07
    thickness: Length = 0.6
    pitch: Length = 5.44
    from_back: Length = 2.41


class Air(_Table, frozen=True):
    convection: Annotated[float, Meta(ge=0.1, le=1e4)] = 10.0
    convection_u: Spread = 3.0


class Grease(_Table, frozen=True):
    thickness: Length = 0.05
    thickness_u: Spread = 0.02
    conductivity: Conductivity = 0.2


DRY_JOINT = Grease(thickness=0.01, thickness_u=0.005, conductivity=0.026)
"""Bare metal on metal, as the film of air that resists as much."""


class HeatSink(_Table, frozen=True):
    """A plate behind the package. `resistance`, in K/W to the air, stands for its fins."""

    width: Length = 40.0
    length: Length = 40.0
    thickness: Length = 3.0
    conductivity: Conductivity = 200.0
    emissivity: Emissivity = 0.85
    resistance: Annotated[float, Meta(ge=0.001, le=1000)] | None = None


class Package(_Table, frozen=True):
    title: str = "TO-247"
    datasheet_junction_to_case: Spread | None = None
    mould: Mould = field(default_factory=Mould)
    tab: Tab = field(default_factory=Tab)
    die: Die = field(default_factory=Die)
    solder: Solder = field(default_factory=Solder)
    leads: Leads = field(default_factory=Leads)
    air: Air = field(default_factory=Air)
    grease: Grease | None = None
    heat_sink: HeatSink | None = None

    @property
    def joint(self) -> Grease | None:
        """The layer behind the package."""
        return self.grease or (DRY_JOINT if self.heat_sink else None)

    @property
    def junction_mm(self) -> float:
        """From the back face to the top of the die, where the heat arises."""
        return self.tab.thickness + self.solder.thickness + self.die.thickness

    @property
    def cover_mm(self) -> float:
        return self.mould.thickness - self.junction_mm


TO247 = Package("C2M0280120D in TO-247, in still air", datasheet_junction_to_case=1.53)


def check(package: Package) -> None:
    """Refuse parts that do not fit together."""
    mould, tab, die, leads = package.mould, package.tab, package.die, package.leads
    tab_end, sink = tab.from_top + tab.length, package.heat_sink
    limits = [
        ("tab.width", tab.width, "mould.width", mould.width),
        ("tab.from_top + tab.length", tab_end, "mould.length", mould.length),
        ("die.width", die.width, "tab.width", tab.width),
        ("tab.from_top", tab.from_top, "the die's upper edge", die.from_top - die.length / 2),
        (
            "the die's lower edge",
            die.from_top + die.length / 2,
            f"the tab's end less {LINK_MM:g} mm for the lead",
            tab_end - LINK_MM,
        ),
        (
            "tab, solder, die and mould.thickness_u together",
            package.junction_mm + mould.thickness_u,
            "mould.thickness",
            mould.thickness,
        ),
        ("the leads' front", leads.from_back + leads.thickness, "mould.thickness", mould.thickness),
        ("the leads' span", 2 * leads.pitch + leads.width, "mould.width", mould.width),
        ("leads.width", leads.width, "leads.pitch", leads.pitch),
    ]
    if sink:
        limits.append(("mould.width", mould.width, "heat_sink.width", sink.width))
        limits.append(("mould.length", mould.length, "heat_sink.length", sink.length))
    spreads = [
        ("mould.conductivity_u", mould.conductivity_u, "mould.conductivity", mould.conductivity),
        ("die.size_u", die.size_u, "the die's shorter side", min(die.width, die.length)),
        ("air.convection_u", package.air.convection_u, "air.convection", package.air.convection),
    ]
    if grease := package.grease:
        spreads.append(
            ("grease.thickness_u", grease.thickness_u, "grease.thickness", grease.thickness)
        )
    for name, value, bound, limit in limits + spreads:
        if value > limit + 1e-9:
            raise InputError(f"{name} ({value:g}) must not exceed {bound} ({limit:g})")
