"""Imagined parts, of which the truth is known: sizes and position errors from the drawing, and form errors to order."""

from dataclasses import dataclass
from math import pi, tau

import numpy as np

from station.design.parts import Part
from station.design.shapes import Shape, Wall
from station.surfaces.form.coons import CoonsPatches
from station.surfaces.model import PartModel, exact_part
from station.surfaces.real import RealSurface
from station.surfaces.tolerances import draw_terms
from station.units import UM, Array

COLUMNS = 512
ROWS = 5


@dataclass(frozen=True)
class Workshop:
    """The form errors that parts are made with. The defects are each the share of mechanical features that have one."""

    form_um: float | None = None
    """Mean peak to valley. None takes each part's own `form_um`, and `unwritten_form_um` where it has none."""
    burrs: float = 0.0
    dents: float = 0.0
    chatter: float = 0.0
    unwritten_form_um: float = 0.0


TYPICAL = Workshop(unwritten_form_um=4.0)
"""Turned and ground parts: as out of round and flat as their drawing allows, or else a little under the assumed."""


def make_part(serial: str, part: Part, random: np.random.Generator, workshop: Workshop | None = None) -> PartModel:
    workshop = workshop or Workshop()
    terms = draw_terms(part, random)
    drawn_form = workshop.unwritten_form_um * UM if part.form_mm is None else part.form_mm
    form = drawn_form if workshop.form_um is None else workshop.form_um * UM
    surfaces = {}
    for (name, feature), position in zip(part.features.items(), terms, strict=True):
        surfaces[name] = RealSurface(feature.shape, position)
        if feature.mechanical and (form or workshop.burrs or workshop.dents or workshop.chatter):
            defects = _defects(feature.shape, random, workshop)
            nodes = defects + form * random.uniform(0.7, 1.3) * _form(feature.shape, random)
            if nodes.any():
                patches = CoonsPatches(_without_position(nodes), feature.shape.span)
                surfaces[name] = RealSurface(feature.shape, position, patches, max(len(nodes), 2), bool(defects.any()))
    return exact_part(serial, part, surfaces)


def _angles() -> Array:
    return np.arange(COLUMNS) * (tau / COLUMNS)


def _form(shape: Shape, random: np.random.Generator) -> Array:
    """Of unit peak to valley. Walls are lobed; a face also has a wave across it, with a parabola or a step."""
    angle = _angles()
    orders = random.choice(np.arange(2, 9), 4, replace=False)
    lobes = (random.uniform(0.5, 1, 4) / orders) @ np.sin(orders[:, None] * angle + random.uniform(0, tau, (4, 1)))
    nodes = lobes[None]
    if not isinstance(shape, Wall):
        x = np.linspace(*shape.span, ROWS)[:, None] * np.cos(angle - random.uniform(0, tau)) / (2 * shape.radius)
        wave = np.sin(tau * random.uniform(0.5, 1) * x + random.uniform(0, tau))
        bend = 1 - 4 * x * x if random.random() < 0.5 else 2 / pi * np.arctan(6 * x)
        nodes = nodes + 0.25 * np.ptp(lobes) * (wave + random.uniform(-1, 1) * bend)
    nodes = _without_position(nodes)
    return nodes / np.ptp(nodes)


def _defects(shape: Shape, random: np.random.Generator, workshop: Workshop) -> Array:
    angle = _angles()
    nodes = np.zeros((1, COLUMNS))
    for share, sign in ((workshop.burrs, 1), (workshop.dents, -1)):
        if random.random() < share:
            apart = (angle - random.uniform(0, tau) + pi) % tau - pi
            bump = np.exp(-0.5 * (apart / np.radians(random.uniform(2, 6))) ** 2)
            nodes += sign * shape.outward * random.uniform(2, 5) * UM * bump
    if random.random() < workshop.chatter:
        nodes += random.uniform(0.3, 0.8) * UM * np.sin(random.integers(17, 25) * angle + random.uniform(0, tau))
    return nodes


def _without_position(nodes: Array) -> Array:
    """Each ring's mean and once-a-turn part belong to the position terms."""
    spectrum = np.fft.rfft(nodes)
    spectrum[:, :2] = 0
    return np.fft.irfft(spectrum, COLUMNS)
