"""Analytic parts and their clouds, written from the docs alone: nothing here imports the product.

Lengths are in mm. A part's z is its rim's axis, and z = 0 is its front vertex or face.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

ARCSEC = np.pi / 648000


def written(size):
    return float(str(size).split()[0])


def pair(value):
    return value if isinstance(value, list) else [value, value]


def turn(count):
    return np.arange(count) * 2 * np.pi / count


def leaning(slopes):
    """The least rotation that takes z to the direction with these slopes."""
    return Rotation.from_rotvec([-slopes[1], slopes[0], 0]).as_matrix()


def waviness(lobes, angle):
    return sum((size * np.cos(order * angle + phase) for order, size, phase in lobes), 0 * angle)


@dataclass
class Wall:
    radius: float
    ends: tuple
    centre: tuple = (0, 0)
    lobes: tuple = ()

    def ring(self, angle, z, wider=0):
        r = self.radius + wider + waviness(self.lobes, angle)
        x, y = self.centre[0] + r * np.cos(angle), self.centre[1] + r * np.sin(angle)
        return np.column_stack([x, y, z + 0 * r])

    def room(self, points):
        x, y = (points[:, :2] - self.centre).T
        return self.radius + waviness(self.lobes, np.arctan2(y, x)) - np.hypot(x, y)

    def probe(self, angle, share):
        return self.ring(angle, np.interp(share, [0, 1], self.ends))


@dataclass
class Face:
    """A plane, sphere or asphere that leans about its vertex, and spans the radii in `span`."""

    z: float
    span: tuple
    slopes: tuple = (0, 0)
    lobes: tuple = ()
    radius: float = np.inf
    conic: float = 0
    asphere: tuple = ()

    def sag(self, r):
        c = 1 / self.radius
        conic = c * r**2 / (1 + np.sqrt(1 - (1 + self.conic) * (c * r) ** 2))
        return conic + sum(a * r ** (4 + 2 * i) for i, a in enumerate(self.asphere))

    def above(self, points):
        x, y, z = ((points - [0, 0, self.z]) @ leaning(self.slopes)).T
        return z - self.sag(np.hypot(x, y)) - waviness(self.lobes, np.arctan2(y, x))

    def project(self, points):
        for _ in range(4):
            points = points - np.outer(self.above(points), [0, 0, 1])
        return points

    def ring(self, angle, radius):
        return self.project(Wall(radius, ()).ring(angle, self.z))

    def probe(self, angle, share):
        return self.ring(angle, np.interp(share, [0, 1], self.span))


@dataclass
class Part:
    name: str
    drawing: dict
    features: dict = field(default_factory=dict)


class Shop:
    """Makes the parts of a design: of the written sizes without `rng`, else with errors and `form` mm of lobing."""

    def __init__(self, rng=None, form=0.0):
        self.rng, self.form = rng, form

    def error(self, limit, count=None):
        return limit * (self.rng.uniform(-0.6, 0.6, count) if self.rng else np.zeros(count or ()))

    def size(self, size):
        return written(size) + self.error(float(str(size).partition("±")[2] or 0))

    def lobes(self):
        return [(order, self.error(self.form / order), self.error(5)) for order in (2, 3, 5)]

    def flat(self, z, span, drawing):
        runout = drawing.get("runout_um", 0) / 1000
        return Face(z, span, self.error(runout / (2 * span[1]), 2), self.lobes())

    def offset(self, drawing):
        return self.error(drawing.get("eccentricity_um", 0) / 1000, 2)

    def seat(self, part, side, z, inward, diameter, outer, raised):
        """`inward` is the sign of z from the face into the part."""
        radius, chamfer = self.size(diameter) / 2, part.drawing.get("seat_chamfer", 0)
        span = (radius - 1, radius - chamfer) if raised else (radius + chamfer, outer)
        ends = (z + inward * chamfer, z + inward * (chamfer + 0.6))
        part.features[f"{side}_face"] = self.flat(z, span, part.drawing)
        part.features[f"{side}_wall"] = Wall(radius, ends, self.offset(part.drawing), self.lobes())

    def barrel(self, drawing, stack):
        part, steps = Part("barrel", drawing), drawing.get("step", [])
        tops = [written(step["height"]) for step in steps] + [written(drawing["length"])]
        bore = Wall(self.size(drawing["bore"]) / 2, (0, tops[0]), lobes=self.lobes())
        part.features["bore"] = bore
        self.seat(part, "seat", 0, -1, drawing["seat"], bore.radius, hollow(stack[0], "front"))
        for step, top in zip(steps, tops[1:], strict=True):
            name, z = step["name"], self.size(step["height"])
            bore = Wall(self.size(step["bore"]) / 2, (z, top), self.offset(drawing), self.lobes())
            part.features[f"{name}_bore"] = bore
            self.seat(part, name, z, -1, step["seat"], bore.radius, raised=False)
        return part

    def spacer(self, drawing, before, after):
        part = Part(drawing["name"], drawing)
        radius, length = self.size(drawing["diameter"]) / 2, self.size(drawing["length"])
        raised = hollow(before, "back"), hollow(after, "front")
        chamfers = pair(drawing.get("chamfer", 0))
        short = [c + drawing.get("relief", 0) * r for c, r in zip(chamfers, raised, strict=True)]
        part.features["rim"] = Wall(radius, (short[0], length - short[1]), lobes=self.lobes())
        self.seat(part, "front", 0, 1, drawing["front_seat"], radius - chamfers[0], raised[0])
        self.seat(part, "back", length, -1, drawing["back_seat"], radius - chamfers[1], raised[1])
        return part

    def lens(self, drawing):
        part, radius = Part(drawing["name"], drawing), self.size(drawing["diameter"]) / 2
        thickness = sum(self.size(t) for t in np.atleast_1d(drawing["thickness"]))
        chamfers, ends = pair(drawing.get("chamfer", 0)), []
        for side, i, z, inward in (("front", 0, 0, 1), ("back", -1, thickness, -1)):
            outer, land = radius - chamfers[i], drawing.get(f"{side}_land", 0) / 2
            face = part.features[side] = Face(
                z,
                (0, land or outer),
                self.error(drawing.get("centring_arcsec", 0) * ARCSEC, 2),
                radius=drawing["radii"][i],
                conic=drawing.get("conic", [0])[i],
                asphere=drawing.get("asphere", [()])[i],
            )
            edge = z + face.sag(land or radius)
            if land:
                part.features[f"{side}_land"] = self.flat(edge, (land, outer), drawing)
            ends.append(edge + inward * chamfers[i])
        part.features["rim"] = Wall(radius, tuple(ends), lobes=self.lobes())
        return part

    def make(self, design):
        stack = design["stack"]
        parts = [self.barrel(design["barrel"], stack)]
        for before, item, after in zip([{}, *stack], stack, [*stack[1:], {}], strict=False):
            parts.append(self.lens(item) if "radii" in item else self.spacer(item, before, after))
        return parts


def hollow(drawing, side):
    """Whether concave glass bears on this side, and so needs a raised ring."""
    if "radii" not in drawing or f"{side}_land" in drawing:
        return False
    return 1 / drawing["radii"][0] < 0 if side == "front" else 1 / drawing["radii"][-1] > 0


def cloud(part, rng, noise=0.0003):
    """Three rings of 120 points a feature and a speck of dust on each, in a random pose, as CSV."""
    rows = [("mark", [part.features.get("rim", part.features.get("bore")).radius, 0, 1])]
    for name, feature in part.features.items():
        rings = [feature.probe(turn(120) + rng.uniform(0, 1), at) for at in (0.15, 0.5, 0.85)]
        points = np.vstack(rings) + rng.normal(0, noise, (360, 3))
        speck = points[rng.integers(360)]
        speck += 0.01 * (np.array([0, 0, 1]) if isinstance(feature, Face) else speck * [1, 1, 0] / feature.radius)
        rows += [(name, point) for point in points]
    rotation, shift = Rotation.from_quat(rng.normal(size=4)), rng.uniform(-300, 300, 3)
    placed = rotation.apply([point for _, point in rows]) + shift
    lines = [f"{name},{x:.6f},{y:.6f},{z:.6f}" for (name, _), (x, y, z) in zip(rows, placed, strict=True)]
    return "\n".join(["feature,x,y,z", *rng.permutation(lines)]) + "\n"
