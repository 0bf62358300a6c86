"""A nominal part in half section: closed outlines of (r, z), in its own frame."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from station.design.parts import Part
from station.design.shapes import Cap
from station.units import Array

BARREL_WALL = 2.5  # mm; the outside of a barrel is not drawn, so this is only for pictures and simulations
FEWEST_POINTS = 25  # on a curve
CHORD_ERROR = 0.002  # mm
SHARPEST_TURN = 0.05  # rad, from one chord to the next


@dataclass(frozen=True, eq=False)
class Outline:
    material: Literal["glass", "metal"]
    points: Array


def outlines(part: Part) -> list[Outline]:
    if part.kind == "barrel":
        return [Outline("metal", _barrel(part))]
    curves = [_curve(part, name) for name in part.optical]
    glass = [Outline("glass", np.vstack([curves[n], curves[n + 1][::-1]])) for n in range(len(curves) - 1)]
    return glass if part.kind == "lens" else [Outline("metal", _mount(part, curves)), *glass]


def _curve(part: Part, name: str) -> Array:
    cap = part.cap(name)
    r = _radii(cap)
    curve = np.column_stack([r, cap.height(r)])
    if part.kind != "lens" or name not in ("front", "back"):
        return curve
    rim_end = part.wall("rim").span[name == "back"]
    if f"{name}_land" in part.features:
        land = part.cap(f"{name}_land")
        return np.vstack([curve, [land.radius, land.z], [part.radius, rim_end]])
    edge = _chamfer_start(cap, rim_end)
    return np.vstack([curve[r < edge - 1e-9], [edge, cap.height(edge)], [part.radius, rim_end]])


def _chamfer_start(cap: Cap, rim_end: float) -> float:
    """Return the r at which a chamfer of 45° that ends at `rim_end` leaves the surface."""
    r = np.linspace(cap.radius, cap.radius / 2, 2001)
    short = cap.outward * (cap.height(r) - rim_end) - (cap.radius - r)
    past = int(np.argmax(short < 1e-9))
    return float(np.interp(0, short[[past, past - 1]], r[[past, past - 1]])) if past else cap.radius


def _radii(cap: Cap) -> Array:
    """Return where the curve is sampled: more densely where it bends, so that its chords follow it closely."""
    r = np.linspace(0, cap.radius, 401)
    turn = np.abs(np.diff(np.arctan(cap.slope(r))))
    length = np.hypot(np.diff(r), np.diff(cap.sag(r)))
    chords = np.maximum(np.sqrt(length * turn / (8 * CHORD_ERROR)), turn / SHARPEST_TURN)
    so_far = np.concatenate([[0.0], np.cumsum(np.maximum(chords, (FEWEST_POINTS - 1) / len(chords)))])
    return np.interp(np.linspace(0, so_far[-1], int(np.ceil(so_far[-1] - 1e-6)) + 1), so_far, r)


def _seat(part: Part, end: str) -> tuple[Cap, list[tuple[float, float]]]:
    """The face, and the outline from the foot of the seat's inside, over the face, to the foot of its outside."""
    face = part.cap(f"{end}_face")
    wall = part.wall(f"{end}_wall")
    foot = wall.span[face.outward < 0]
    inner = face.span[0] if wall.outward > 0 else wall.radius
    points = [(inner, foot), (inner, wall.span[face.outward > 0]), (face.span[0], face.z), (face.span[1], face.z)]
    return face, [*points, (wall.radius, foot)] if wall.outward > 0 else points


def _mount(part: Part, curves: list[Array]) -> Array:
    (_, front) = _seat(part, "front")
    (_, back) = _seat(part, "back")
    (low, high) = part.wall("rim").span
    web = []
    if curves:
        (r, first) = curves[0][-1]
        (_, last) = curves[-1][-1]
        web = [(back[0][0], last), (r, last), (r, first), (front[0][0], first)]
    return np.array([*front, (part.radius, low), (part.radius, high), *back[::-1], *web])


def _barrel(part: Part) -> Array:
    _, points = _seat(part, "seat")
    floor = points[0][1]
    points.append((part.radius, points[-1][1]))
    points.append((part.radius, part.wall("bore").span[1]))
    for name in part.features:
        if name.endswith("_bore"):
            bore = part.wall(name)
            level = bore.span[0]
            if (step := name.removesuffix("_bore")) + "_wall" in part.features:
                below = points.pop()[0]
                _, seat = _seat(part, step)
                points += [(below, seat[0][1]), *((max(r, below), z) for r, z in seat)]
                level = seat[-1][1]
            points += [(bore.radius, level), (bore.radius, bore.span[1])]
    outer = points[-1][0] + BARREL_WALL
    top = points[-1][1]
    return np.array([*points, (outer, top), (outer, floor - BARREL_WALL / 2), (points[0][0], floor - BARREL_WALL / 2)])
