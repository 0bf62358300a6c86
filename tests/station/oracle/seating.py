"""Seats analytic parts by exact geometry: repeated linear programmes on dense rings."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, linprog
from scipy.spatial.transform import Rotation

from tests.station.oracle.parts import ARCSEC, Face, Part, hollow, leaning, turn

SEAT, RIM = turn(360), turn(1440)
UM = 1e-3


@dataclass
class Placed:
    part: Part
    rotation: np.ndarray
    origin: np.ndarray

    def outward(self, points):
        return points @ self.rotation.T + self.origin

    def inward(self, points):
        return (points - self.origin) @ self.rotation


def descend(cost, gaps, start, rounds=3):
    """Minimises cost(x) while gaps(x) >= 0; all in mm."""
    x = np.array(start, float)
    for _ in range(rounds):
        steps, here = np.eye(len(x)) * UM, gaps(x)
        slopes = np.column_stack([gaps(x + step) - here for step in steps]) / UM
        gradient = np.array([cost(x + step) - cost(x) for step in steps]) / UM
        answer = linprog(gradient, -slopes, here / UM, bounds=(None, None), options={"presolve": False})
        assert answer.success, answer.message
        x = x + answer.x * UM
    return x


def bearing(part, side):
    features = part.features
    return features.get(f"{side}_face") or features.get(f"{side}_land") or features[side]


def edge(part, side, raised):
    chamfer = part.drawing.get("seat_chamfer", 0)
    ring = part.features[f"{side}_wall"].ring(SEAT, 0, -chamfer if raised else chamfer)
    return part.features[f"{side}_face"].project(ring)


def seat_gaps(below, side, part):
    """The gaps between the placed part below and `part`, as a function of where that is placed."""
    lower, upper = bearing(below.part, side), bearing(part, "front")
    if np.isfinite(lower.radius):
        ring = edge(part, "front", hollow(below.part.drawing, "back"))
        return lambda placed: lower.above(below.inward(placed.outward(ring)))
    if np.isfinite(upper.radius):
        ring = edge(below.part, side, hollow(part.drawing, "front"))
    else:
        overlap = max(lower.span[0], upper.span[0]), min(lower.span[1], upper.span[1])
        ring = np.vstack([lower.ring(SEAT, radius) for radius in overlap])
    return lambda placed: -upper.above(placed.inward(below.outward(ring)))


def seat(part, below, side, bore, clock, build):
    """Seats the part fully, then moves it as the push or a retainer would. Without `build` it stays centred."""
    gaps, rim = seat_gaps(below, side, part), part.features["rim"]
    spin = Rotation.from_euler("z", clock, degrees=True).as_matrix()

    def place(xy, rest):
        return Placed(part, leaning(rest[1:] / rim.radius) @ spin, np.array([*xy, rest[0]]))

    def seated(xy, start, rounds):
        return descend(lambda q: gaps(place(xy, q)).mean(), lambda q: gaps(place(xy, q)), start, rounds)

    rest, known = seated((0, 0), [below.origin[2], 0, 0], 4), {}
    if build is None:
        return place((0, 0), rest)

    def at(x):
        xy = tuple(x[:2])
        if xy not in known:
            known[xy] = place(xy, seated(xy, rest, 2))
        return known[xy]

    ends = np.vstack([rim.ring(RIM, z) for z in rim.ends])

    def room(x):
        return bore.room(at(x).outward(ends))

    if centres_itself(part, below, side, build):
        ring = Face(0, ()).ring(SEAT, part.drawing["retainer"]["seat"] / 2)

        def under_ring(x):
            return part.features["back"].above(at(x).inward(ring + np.array([0, 0, x[2]])))

        start = [0, 0, rest[0] + part.features["back"].z]
        return at(descend(lambda x: x[2], lambda x: np.r_[room(x), under_ring(x)], start, 4))
    push = np.array([np.cos(np.radians(build["push"])), np.sin(np.radians(build["push"])), 0])
    middle = np.array([0, 0, np.mean(rim.ends)])
    return at(descend(lambda x: -at(x).outward(middle) @ push, room, [0, 0]))


def centres_itself(part, below, side, build):
    if "retainer" not in part.drawing:
        return False
    front = np.arcsin(below.part.features[f"{side}_wall"].radius / part.features["front"].radius)
    back = np.arcsin(part.drawing["retainer"]["seat"] / 2 / part.features["back"].radius)
    return abs(front - back) > 2 * np.arctan(build.get("friction", 0.15))


def assemble(parts, clocks, build=None):
    """The placed lenses."""
    barrel = Placed(parts[0], np.eye(3), np.zeros(3))
    below, side, bore, lenses = barrel, "seat", parts[0].features["bore"], []
    for part, clock in zip(parts[1:], clocks[1:], strict=True):
        if step := part.drawing.get("rests_on"):
            below, side, bore = barrel, step, parts[0].features[f"{step}_bore"]
        below, side = seat(part, below, side, bore, clock, build), "back"
        if "radii" in part.drawing:
            lenses.append(below)
    return lenses


def crossing(lens, side):
    """The height and the normal's slopes where the barrel's axis pierces a surface."""

    def above(*point):
        return lens.part.features[side].above(lens.inward(np.array([point])))[0]

    z = brentq(lambda z: above(0, 0, z), -200, 200, xtol=1e-12)
    normal = np.array([above(*(d + np.array([0, 0, z]))) - above(*(np.array([0, 0, z]) - d)) for d in np.eye(3) * UM])
    return z, normal[:2] / normal[2]


def figures(lens, ideal):
    centres, normals = [], []
    for face in (lens.part.features["front"], lens.part.features["back"]):
        normal = lens.rotation @ leaning(face.slopes)[:, 2]
        if np.isfinite(face.radius):
            centres.append(lens.outward(np.array([0, 0, face.z])) + face.radius * normal)
        else:
            normals.append(normal)
    direction = np.mean(normals, axis=0) if normals else centres[1] - centres[0]
    through = centres[0] if centres else lens.outward(np.array([0, 0, np.mean(lens.part.features["rim"].ends)]))
    heights, tilts = zip(crossing(lens, "front"), crossing(lens, "back"), strict=True)
    slopes = direction[:2] / direction[2]
    return {
        "decenter_um": (through[:2] + slopes * (np.mean(heights) - through[2])) / UM,
        "tilt_arcsec": slopes / ARCSEC,
        "despace_um": (heights[0] - crossing(ideal, "front")[0]) / UM,
        "surface_tilts": np.array(tilts) / ARCSEC,
        "heights": np.array(heights),
    }
