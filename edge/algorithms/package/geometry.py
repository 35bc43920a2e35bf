"""A package as boxes: x from its middle to the side, y from its top edge, z from its back."""

import numpy as np

from edge.algorithms.arrays import Floats
from edge.algorithms.package.description import LINK_MM, HeatSink, Package
from edge.algorithms.package.grid import Block, Body, Spacing, Span

MM = 1e-3


def body_of(package: Package) -> Body:
    mould, tab, die, leads = package.mould, package.tab, package.die, package.leads
    convection = package.air.convection

    def block(name: str, x: Span, y: Span, z: Span, k: float, emissivity: float) -> Block:
        return Block(name, (_metres(x), _metres(y), _metres(z)), k, convection, emissivity)

    outline = (0.0, mould.width / 2), (0.0, mould.length)
    chip = (0.0, die.width / 2), _around(die.from_top, die.length)
    tab_end, tips = tab.from_top + tab.length, mould.length + leads.length
    middle, outer = (0.0, leads.width / 2), _around(leads.pitch, leads.width)
    level = (leads.from_back, leads.from_back + leads.thickness)
    embedded = min(tab_end + LINK_MM, mould.length)
    seat = tab.thickness + package.solder.thickness
    metal = tab.conductivity, tab.emissivity
    blocks = [
        block("mould", *outline, (0, mould.thickness), mould.conductivity, mould.emissivity),
        block("tab", (0, tab.width / 2), (tab.from_top, tab_end), (0, tab.thickness), *metal),
        block("lead", middle, (tab_end - LINK_MM, tab_end), (0, level[1]), *metal),
        block("lead", middle, (tab_end, tips), level, *metal),
        block("lead", outer, (embedded, tips), level, *metal),
        block("solder", *chip, (tab.thickness, seat), package.solder.conductivity, 0),
        block("die", *chip, (seat, package.junction_mm), die.conductivity, 0),
    ]
    if joint := package.joint:
        blocks.append(
            block("joint", *outline, (-joint.thickness, 0), joint.conductivity, mould.emissivity)
        )
        if package.heat_sink:
            blocks.append(_sink(package, package.heat_sink, joint.thickness))
    return Body(tuple(blocks), (_metres(chip[0]), _metres(chip[1])), package.junction_mm * MM)


def on_cold_plate(package: Package) -> Body:
    """The datasheet's condition: the back is held at the ambient, and no other face is cooled."""
    body = body_of(package)
    x, y, _ = body.blocks[0].box
    inside = (
        Block(b.name, b.box, b.conductivity)
        for b in body.blocks
        if b.name not in ("joint", "heat sink")
    )
    plate = Block("cold plate", (x, y, (-0.01 * MM, 0.0)), 1e6, convection=1e10)
    return Body((*inside, plate), body.heated, body.heated_z)


def case_point(package: Package) -> tuple[float, float, float]:
    """The mould's face above the middle of the die."""
    return 0.0, package.die.from_top * MM, package.mould.thickness * MM


def spacing_of(package: Package, mesh_mm: float) -> Spacing:
    """About `mesh_mm` in the mould, and coarser along the leads and the sink.

    It is finest at the die and at the tab's edges, where the heat flux is singular.
    """
    blocks = {block.name: block.box for block in body_of(package).blocks}

    def spacing(axis: int, places: Floats) -> Floats:
        from_die, from_mould = (_beyond(blocks[name][axis], places) for name in ("die", "mould"))
        edges = [end for end in blocks["tab"][axis] if end > 0]
        from_edge = np.abs(places[:, None] - edges).min(axis=1)
        near = np.minimum(0.4 + from_die / (2 * MM), 0.2 + from_edge / (1.5 * MM))
        graded: Floats = np.minimum(near, 1.5) + from_mould / (2 * MM)
        return mesh_mm * MM * graded

    return spacing


def _sink(package: Package, sink: HeatSink, joint_mm: float) -> Block:
    """Its lower edge is level with the mould's, so that the leads stand clear."""
    end = package.mould.length
    box = (
        _metres((0, sink.width / 2)),
        _metres((end - sink.length, end)),
        _metres((-joint_mm - sink.thickness, -joint_mm)),
    )
    if sink.resistance is None:
        return Block("heat sink", box, sink.conductivity, package.air.convection, sink.emissivity)
    faces = 2 * (sink.width * sink.length + (sink.width + sink.length) * sink.thickness)
    in_air_m2 = (faces - package.mould.width * end) * MM**2
    return Block("heat sink", box, sink.conductivity, 1 / (sink.resistance * in_air_m2))


def _beyond(span: Span, places: Floats) -> Floats:
    return np.abs(places - np.clip(places, *span))


def _around(middle: float, size: float) -> Span:
    return middle - size / 2, middle + size / 2


def _metres(span_mm: Span) -> Span:
    return span_mm[0] * MM, span_mm[1] * MM
