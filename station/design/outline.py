"""A nominal part in half section: closed outlines of (r, z), in its own frame."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from station.design.parts import Part
from station.design.shapes import Cap
from station.units import Array

BARREL_WALL = 2.5  # mm; the outside of a barrel is not drawn, so this is only for pictures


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
    r = np.linspace(0, cap.radius, 25)
    curve = np.column_stack([r, cap.height(r)])
    if part.kind != "lens" or name not in ("front", "back"):
        return curve
    rim_end = part.wall("rim").span[name == "back"]
    if f"{name}_land" in part.features:
        land = part.cap(f"{name}_land")
        return np.vstack([curve, [land.radius, land.z], [part.radius, rim_end]])
    chamfer = abs(curve[-1, 1] - rim_end)
    return np.vstack([curve[r <= part.radius - chamfer + 1e-9], [part.radius, rim_end]])


def _seat(part: Part, end: str) -> tuple[Cap, list[tuple[float, float]]]:
    """The face, and the outline from the foot of the seat's inside, over the face, to the foot of its outside."""
    face, wall = part.cap(f"{end}_face"), part.wall(f"{end}_wall")
    foot = wall.span[face.outward < 0]
    inner = face.span[0] if wall.outward > 0 else wall.radius
    points = [(inner, foot), (inner, wall.span[face.outward > 0]), (face.span[0], face.z), (face.span[1], face.z)]
    return face, [*points, (wall.radius, foot)] if wall.outward > 0 else points


def _mount(part: Part, curves: list[Array]) -> Array:
    (_, front), (_, back), (low, high) = _seat(part, "front"), _seat(part, "back"), part.wall("rim").span
    web = []
    if curves:
        (r, first), (_, last) = curves[0][-1], curves[-1][-1]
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
            points += [(bore.radius, bore.span[0]), (bore.radius, bore.span[1])]
    outer, top = points[-1][0] + BARREL_WALL, points[-1][1]
    return np.array([*points, (outer, top), (outer, floor - BARREL_WALL / 2), (points[0][0], floor - BARREL_WALL / 2)])
