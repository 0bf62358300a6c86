"""A part as the rolling-centre chain sees it: its offsets round the few rings on which it can touch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import pi, tau

import numpy as np

from station.design.drawing import BARREL
from station.design.joints import Bearing, Joint, glass_bearing
from station.design.model import Design
from station.design.parts import Part
from station.surfaces import position
from station.surfaces.model import PartModel
from station.units import Array

RIM_RINGS = 3

Ring = tuple[tuple[str, float, float], ...]
"""A weighted sum of offsets: feature, across, weight."""


@dataclass(frozen=True, eq=False)
class Rings:
    """Offsets in mm, `[row, ring]`: the mean, the once-a-turn part as x + iy, and `form[row, ring, step]`.

    After the rings come the optical surfaces, each with its height as the mean and its tilt as the lean; and then the
    same again, with the offset of the vertex as the lean.
    """

    mean: Array
    lean: Array
    form: Array | None = None


@dataclass(frozen=True)
class JointRings:
    """Where a joint's rings are: among the support's, the part's (upper, rim, retained) and the barrel's."""

    lower: slice
    upper: slice
    rim: slice
    bore: slice
    retained: slice | None


@dataclass(frozen=True, eq=False)
class Layout:
    design: Design
    rings: Mapping[str, Sequence[Ring]]
    joints: tuple[JointRings, ...]

    def optical(self, name: str) -> slice:
        return slice(len(self.rings[name]), len(self.rings[name]) + len(self.design.parts[name].optical))

    def angles(self, steps: int) -> Array:
        """Round the barrel, from 90° before the push, and symmetric about it."""
        return (self.design.push or 0.0) - pi / 2 + (np.arange(steps) + 0.5) * (tau / steps)

    @cached_property
    def _from_terms(self) -> Mapping[str, Array]:
        return {name: _from_terms(part, self.rings[name]) for name, part in self.design.parts.items()}

    def positioned(self, name: str, terms: Array, clock: float | Array = 0.0) -> Rings:
        """Parts without form error, from their position terms `[row, feature, term]`."""
        values = (terms.reshape(len(terms), -1) @ self._from_terms[name]).reshape(len(terms), -1, 3)
        turn = np.exp(1j * np.asarray(clock))[..., None]
        return Rings(values[..., 0], (values[..., 1] + 1j * values[..., 2]) * turn)

    def form(self, model: PartModel, angle: Array) -> Array:
        """`[ring, step]`, at these angles from the part's mark."""
        form = np.zeros((len(self.rings[model.part.name]), len(angle)))
        for name, (index, across, weight) in self.by_feature[model.part.name].items():
            if waviness := model.surfaces[name].waviness:
                rows = across[:1] if model.surfaces[name].rings == 2 else across
                form[index] += weight[:, None] * waviness(*np.broadcast_arrays(angle, rows[:, None]))[0]
        return form

    @cached_property
    def by_feature(self) -> Mapping[str, Mapping[str, tuple[Array, Array, Array]]]:
        """For each part and feature: the rings in which it takes part, and its `across` and weight in each."""
        uses: dict[str, dict[str, list[tuple[int, float, float]]]] = {name: {} for name in self.rings}
        for name, rings in self.rings.items():
            for index, ring in enumerate(rings):
                for feature, across, weight in ring:
                    uses[name].setdefault(feature, []).append((index, across, weight))
        return {
            name: {
                feature: (np.array(rows)[:, 0].astype(int), np.array(rows)[:, 1], np.array(rows)[:, 2])
                for feature, rows in features.items()
            }
            for name, features in uses.items()
        }


def rim_heights(joint: Joint) -> Array:
    return np.linspace(*joint.rim_z, RIM_RINGS)


def retained_feature(part: Part, joint: Joint) -> tuple[str, float]:
    """The feature on which a lens's retainer bears, and the radius at which it does."""
    assert joint.retainer
    radius = joint.retainer.seat.nominal / 2
    return glass_bearing(part, "back", radius), radius


@lru_cache(maxsize=16)
def layout_of(design: Design) -> Layout:
    rings: dict[str, list[Ring]] = {name: [] for name in design.parts}

    def add(name: str, more: list[Ring]) -> slice:
        rings[name] += more
        return slice(len(rings[name]) - len(more), len(rings[name]))

    def seat(name: str, bearing: Bearing, joint: Joint) -> slice:
        height = design.parts[name].cap(bearing.surface).z
        # An edge that is further out meets the glass where it is higher, by the slope.
        wall = ((bearing.wall, height, -joint.slope),) if bearing.wall else ()
        return add(name, [((bearing.surface, radius, 1.0), *wall) for radius in joint.radii])

    joints = []
    for joint in design.joints:
        retained = retained_feature(design.parts[joint.part], joint) if joint.retainer else None
        joints.append(
            JointRings(
                seat(joint.support, joint.lower, joint),
                seat(joint.part, joint.upper, joint),
                add(joint.part, [(("rim", z - joint.origin_z, 1.0),) for z in rim_heights(joint)]),
                add(BARREL, [((joint.bore, z, 1.0),) for z in rim_heights(joint)]),
                add(joint.part, [((*retained, 1.0),)]) if retained else None,
            )
        )
    return Layout(design, rings, tuple(joints))


def _from_terms(part: Part, rings: Sequence[Ring]) -> Array:
    names = list(part.features)
    matrix = np.zeros((len(rings) + 2 * len(part.optical), 3, len(names), position.TERMS))
    for index, ring in enumerate(rings):
        for name, across, weight in ring:
            matrix[index, :, names.index(name)] += weight * position.on_ring(part.features[name].shape, across)
    for index, name in enumerate(part.optical, start=len(rings)):
        matrix[index, 0, names.index(name), position.SIZE] = 1
        matrix[index, 1:, names.index(name), position.LEAN] = np.eye(2)
        matrix[index + len(part.optical), 1:, names.index(name), position.SKEW] = np.eye(2)
    return matrix.reshape(-1, len(names) * position.TERMS).T
