"""A proposed mounting in one bore: loose lenses and spacers where they can be seated, and cells elsewhere."""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil

import numpy as np

from station.design.shapes import Cap
from station.errors import DesignError
from station.optics.lens_files.layout import GlassElement

STEEPEST_SEAT = 0.85  # dz/dr
SMALLEST_LOOSE = 0.6  # clear diameter, of the seat's
THINNEST = 0.02  # a glass edge or a metal rim, of the bore


@dataclass(frozen=True)
class StackPiece:
    """A loose lens, a cell or, without an element, a spacer: between the heights at which it bears."""

    element: GlassElement | None
    front: float
    back: float
    relief: float = 0.0
    aperture: float | None = None
    """A cell's."""


@dataclass(frozen=True)
class Mounting:
    bore: float
    seat: float
    length: float
    pieces: tuple[StackPiece, ...]


def propose_mounting(elements: tuple[GlassElement, ...]) -> Mounting:
    clear = 2 * max(cap.radius for element in elements for cap in element.caps)
    if not clear:
        raise DesignError("it gives neither clear apertures nor a pupil to size the lenses by. Save it with them.")
    bore = ceil(1.08 * clear + 1)
    seat = round(clear + 0.4 * (bore - clear), 1)
    radii = _glass_radii(elements)
    loose = [_can_be_loose(element, bore, seat) for element in elements]
    while True:
        pieces = _pieces(elements, radii, loose, bore, seat)
        crowded = _crowded(elements, radii, loose, pieces, bore)
        if crowded is None:
            top = max(pieces[-1].back, float(elements[-1].caps[-1].height(radii[-1])))
            return Mounting(bore, seat, ceil(top - pieces[0].front + 0.1 * bore), tuple(pieces))
        loose[crowded] = False


def _gap(first: Cap, second: Cap, radius: float) -> float:
    r = np.linspace(0, radius, 129)
    return float(np.min(second.height(r) - first.height(r)))


def _glass_radii(elements: tuple[GlassElement, ...]) -> list[float]:
    """The clear radius of each element, cut back to where its surfaces exist and meet no others."""
    radii: list[float] = []
    for before, element in zip((None, *elements), elements, strict=False):
        caps = element.caps
        radius = max(cap.radius for cap in caps) or max(cap.radius for each in elements for cap in each.caps)
        while (
            not all(cap.reaches(1.001 * radius) for cap in caps)
            or any(_gap(*pair, 1.001 * radius) <= 0 for pair in pairwise(caps))
            or (before and _gap(before.caps[-1], caps[0], 1.001 * min(radius, radii[-1])) <= 0)
        ):
            radius *= 0.99
        radii.append(radius)
    return radii


def _can_be_loose(element: GlassElement, bore: float, seat: float) -> bool:
    """An asphere's polynomial means nothing beyond its clear aperture, so it is never seated there."""
    caps = element.caps
    return (
        2 * max(cap.radius for cap in caps) >= SMALLEST_LOOSE * seat
        and all(cap.reaches(bore / 2) and not cap.asphere for cap in caps)
        and all(abs(cap.slope(bore / 2)) < STEEPEST_SEAT for cap in (caps[0], caps[-1]))
        and all(_gap(*pair, bore / 2) > THINNEST * bore for pair in pairwise(caps))
    )


def _pieces(
    elements: tuple[GlassElement, ...], radii: list[float], loose: list[bool], bore: float, seat: float
) -> list[StackPiece]:
    def relief(n: int, end: int) -> float:
        """What a ring needs to clear the rim of a concave lens's front (0) or back (-1)."""
        if not (0 <= n < len(elements) and loose[n]):
            return 0.0
        cap = elements[n].caps[end]
        outward = 1 if end else -1
        rise = outward * float(cap.sag(bore / 2) - cap.sag(seat / 2))
        return ceil(10 * rise + 1) / 10 if rise > 0 else 0.0

    ends = [
        [float(element.caps[end].height(seat / 2 if free else radius)) for end in (0, -1)]
        for element, radius, free in zip(elements, radii, loose, strict=True)
    ]
    if not loose[0]:
        ends[0][0] = min(ends[0][0], elements[0].caps[0].z) - THINNEST * bore
    if not loose[-1]:
        ends[-1][1] = max(ends[-1][1], elements[-1].caps[-1].z) + THINNEST * bore
    pieces: list[StackPiece] = []
    for n, (element, (front, back)) in enumerate(zip(elements, ends, strict=True)):
        start = pieces[-1].back if n else front
        rings = relief(n - 1, -1)
        if loose[n]:
            if n and loose[n - 1]:
                pieces.append(StackPiece(None, start, front, max(rings, relief(n, 0))))
            pieces.append(StackPiece(element, front, back))
            continue
        if n + 1 < len(elements) and loose[n + 1]:
            back = ends[n + 1][0]
        else:
            back = (back + ends[n + 1][0]) / 2 if n + 1 < len(elements) else back
            back = start + round(max(back - start, rings + 2 * THINNEST * bore), 2)
        pieces.append(StackPiece(element, start, back, max(rings, relief(n + 1, 0)), 2 * radii[n]))
    return pieces


def _crowded(
    elements: tuple[GlassElement, ...], radii: list[float], loose: list[bool], pieces: list[StackPiece], bore: float
) -> int | None:
    """A loose lens that touches its neighbour, or leaves the metal beside it no rim."""
    for n, (first, second) in enumerate(pairwise(elements)):
        shared = min(bore / 2 if loose[k] else radii[k] for k in (n, n + 1))
        if (loose[n] or loose[n + 1]) and _gap(first.caps[-1], second.caps[0], shared) <= 0:
            return n if loose[n] else n + 1
    for at, piece in enumerate(pieces):
        if (piece.aperture or not piece.element) and piece.back - piece.front - 2 * piece.relief < THINNEST * bore:
            for beside in pieces[max(at - 1, 0) : at + 2]:
                if beside.element and not beside.aperture:
                    return elements.index(beside.element)
    return None
