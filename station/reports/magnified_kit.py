"""A predicted kit, cut through its axis, with its errors magnified: outlines in mm, as x + iz.

x runs across the cut and z toward the opening. Each optical surface lies where it is predicted. The metal's faces are
then drawn to meet the glass, which is how the wedge of a spacer and the runout of a shoulder come to show.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from station.design.drawing import BARREL
from station.design.joints import Joint
from station.design.model import Design
from station.design.outline import BARREL_WALL, Outline, outlines
from station.design.parts import Part
from station.mating.figures import element_heights
from station.units import ARCSEC, UM, Array
from station.workflows.results.kits import ContactPoint, KitPrediction

MAGNIFICATIONS = (1000, 500, 200, 100, 50, 20, 10, 5, 2, 1)
WIDEST = 0.2  # of the bore's radius: how far a part or an axis may be drawn off centre
STEEPEST = 0.16  # the slope at which a part or a face may be drawn
MOST_WEDGE = 0.6  # of a part's thickness at its edge
MOST_STRETCH = 0.3  # of a part's thickness, or of an air gap
HAIR = 1e-6
SIDES = np.array([-1.0, 1.0])


@dataclass(frozen=True)
class Face:
    """How a surface departs from the drawing: it is higher by `rise`, and its normal leans across by `lean`."""

    rise: float = 0.0
    lean: float = 0.0

    def at(self, across: Array) -> Array:
        return self.rise - self.lean * across


@dataclass(frozen=True)
class Axis:
    """A line in the cut, which is `offset` from the barrel's axis at the height `z`."""

    z: float
    offset: float = 0.0
    slope: float = 0.0

    def at(self, z: Array | float) -> Array:
        return np.asarray(self.offset + self.slope * (z - self.z))


class MagnifiedKit:
    def __init__(
        self, design: Design, kit: KitPrediction, toward: complex, lateral: float = 1.0, axial: float = 1.0
    ) -> None:
        """`toward` is the unit vector in the barrel's frame along which x runs."""
        self.design = design
        self.kit = kit
        self.toward = toward
        self.lateral = lateral
        self.axial = axial
        self.joints = {joint.part: joint for joint in design.joints}
        self.elements = {each.name: each for each in kit.elements}
        self.optical_axes = {
            name: Axis(
                z,
                self._across(self.elements[name].decenter_um, UM),
                self._across(self.elements[name].tilt_arcsec, ARCSEC),
            )
            for name, z in zip(design.elements, element_heights(design), strict=True)
        }
        self.axes = {BARREL: Axis(0.0)} | {joint.part: self._axis(joint) for joint in design.joints}
        self.rooms = {joint.part: self._room(joint) for joint in design.joints}
        self.widening = max(self.rooms.values())
        self.glass = {name: self._optical_faces(name) for name in design.elements}
        self.faces: dict[tuple[str, str], Face] = {}
        for joint in design.joints:
            self._seat(joint)

    def shapes(self, name: str) -> Iterator[tuple[str, Array]]:
        """Yield the material and the corners of each closed shape of a part."""
        for outline in _outlines(self.design.parts[name]):
            left, right = (self._moved(name, outline, side) for side in SIDES)
            if outline.material == "metal":
                yield from (("metal", left), ("metal", right))
            else:
                yield "glass", np.concatenate([right, left[-2:0:-1]])

    def rim(self, name: str) -> complex:
        """Return the middle of a part's rim, on the right."""
        part = self.design.parts[name]
        middle = Outline("metal", np.array([[part.radius, part.wall("rim").middle]]))
        return complex(self._moved(name, middle, 1.0)[0])

    def seat_edge(self, name: str) -> Array:
        """Return the two ends of the circle on which a part rests, which is seen edge on."""
        joint = self.joints[name]
        owner, surface = (name, joint.upper.surface) if joint.upper.wall else (joint.support, joint.lower.surface)
        face = self._face(owner, surface)
        if joint.upper.wall or joint.lower.wall:
            radius = joint.radii[0]
            return self._edge_x(owner, radius, joint.seat_z) + 1j * (joint.seat_z + face.at(SIDES * radius))
        x = SIDES * sum(self._overlap(joint)) / 2
        return np.asarray(x + 1j * (joint.seat_z + face.at(x - self.axes[owner].at(joint.seat_z))))

    def contact(self, name: str, contact: ContactPoint) -> tuple[complex, bool]:
        """Return where a contact is seen, and whether it lies in the half that is cut away."""
        x, y, z = contact.point_mm
        direction = _unit(complex(x, y)) / self.toward
        cut_away = direction.imag < -0.02
        if contact.on != "rim":
            left, right = self.seat_edge(name)
            return complex((left + right + direction.real * (right - left)) / 2), cut_away
        joint = self.joints[name]
        part = self.design.parts[name]
        z = float(np.clip(z, *joint.rim_z))
        rise = self._rise(name, np.array([direction.real * part.radius]), np.array([z - joint.origin_z]))
        bore = self.design.parts[BARREL].wall(joint.bore).radius + self.widening
        return complex(direction.real * bore, z + rise[0]), cut_away

    def is_legible(self) -> bool:
        """Return whether the decenters and tilts are small enough to leave every part its shape and its seat."""
        axes = [*self.axes.values(), *self.optical_axes.values()]
        faces = [*self.faces.values(), *(face for own in self.glass.values() for face in own.values())]
        return (
            max(self.widening, *(abs(axis.offset) for axis in axes)) <= WIDEST * self.design.parts[BARREL].radius
            and max(*(abs(axis.slope) for axis in axes), *(abs(face.lean) for face in faces)) <= STEEPEST
            and all(abs(grown.lean) * radius <= MOST_WEDGE * edge for grown, radius, edge, _ in self._slabs())
            and all(np.all(inner <= outer) for inner, outer in map(self._overlap, self.design.joints))
        )

    def is_in_proportion(self) -> bool:
        """Return whether the despaces are small enough to leave every part and every air gap its thickness."""
        surfaces = [
            (self.design.origin_z[name] + self.design.parts[name].cap(surface).z, face.rise)
            for name, own in self.glass.items()
            for surface, face in own.items()
        ]
        return (
            max(abs(rise) for _, rise in surfaces) <= WIDEST * self.design.parts[BARREL].radius / 2
            and all(abs(b[1] - a[1]) <= MOST_STRETCH * (b[0] - a[0]) for a, b in pairwise(surfaces))
            and all(abs(grown.rise) <= MOST_STRETCH * least for grown, _, _, least in self._slabs())
        )

    def _slabs(self) -> Iterator[tuple[Face, float, float, float]]:
        """Yield how each piece of the stack has grown, its radius, and its edge and least thicknesses."""
        for name in self.joints:
            part = self.design.parts[name]
            metal = [] if part.kind == "lens" else [("front_face", "back_face")]
            for front, back in (*pairwise(part.optical), *metal):
                low = self._face(name, front)
                high = self._face(name, back)
                radius = max(part.cap(front).radius, part.cap(back).radius)
                middle, edge = np.diff([_height(part, each, np.array([0, radius])) for each in (front, back)], axis=0)[
                    0
                ]
                yield Face(high.rise - low.rise, high.lean - low.lean), radius, edge, min(middle, edge)

    def _overlap(self, joint: Joint) -> tuple[Array, Array]:
        """Return from and to what distance from the barrel's axis the two sides of a joint meet, left and right."""
        ends = []
        for name, bearing in ((joint.support, joint.lower), (joint.part, joint.upper)):
            part = self.design.parts[name]
            span = (0.0, part.radius) if part.kind == "lens" else part.cap(bearing.surface).span
            radii = (joint.radii[0],) * 2 if bearing.wall else span
            ends.append([SIDES * self._edge_x(name, radius, joint.seat_z) for radius in radii])
        return np.max(ends, axis=0)[0], np.min(ends, axis=0)[1]

    def _across(self, vector: tuple[float, float], unit: float) -> float:
        return self.lateral * unit * (complex(*vector) / self.toward).real

    def _axis(self, joint: Joint) -> Axis:
        """Return the axis of a part's rim. A prediction that lacks it has the part where the build would push it."""
        seating = self.kit.parts[joint.part].seating
        if seating and seating.pose:
            pose = seating.pose
            return Axis(joint.origin_z, self._across(pose.offset_um, UM), self._across(pose.tilt_arcsec, ARCSEC))
        middle = sum(joint.rim_z) / 2
        room = self.lateral * self._clearance(joint)
        if self.design.parts[joint.part].kind == "lens":
            optical = self.optical_axes[joint.part]
            return Axis(middle, float(np.clip(optical.at(middle), -room, room)), optical.slope)
        push = 0j if self.design.push is None else np.exp(1j * self.design.push)
        return Axis(middle, room * (push / self.toward).real)

    def _clearance(self, joint: Joint) -> float:
        """Return the radial clearance, from the measured diameters or else from the middles of their tolerances."""

        def radius(name: str, feature: str) -> float:
            sizes = self.design.parts[name].characteristics
            key, size = next((key, each.size) for key, each in sizes.items() if list(each.reads) == [feature])
            return self.kit.parts[name].sizes_mm.get(key, size.nominal + size.middle) / 2

        return max(radius(BARREL, joint.bore) - radius(joint.part, "rim"), 0.0)

    def _room(self, joint: Joint) -> float:
        """Return the clearance to draw. A part that touches the bore has exactly the room by which it has moved."""
        least = float(np.abs(self.axes[joint.part].at(np.array(joint.rim_z))).max())
        seating = self.kit.parts[joint.part].seating
        touching = [each.point_mm for each in seating.contacts if each.on == "rim"] if seating else []
        if not (seating and seating.pose and touching):
            return max(least, self.lateral * self._clearance(joint))
        offset = complex(*seating.pose.offset_um) * UM
        tilt = complex(*seating.pose.tilt_arcsec) * ARCSEC
        moved = (((offset + tilt * (z - joint.origin_z)) / _unit(complex(x, y))).real for x, y, z in touching)
        return max(least, self.lateral * max(moved))

    def _optical_faces(self, name: str) -> Mapping[str, Face]:
        """Return each optical surface's departure. Its tilt is stated on the barrel's axis, not on the part's."""
        faces = {}
        for surface in self.elements[name].surfaces:
            cap = self.design.parts[name].cap(surface.name)
            z = self.design.origin_z[name] + cap.z
            lean = self._across(surface.tilt_arcsec, ARCSEC) - cap.curvature * float(self.axes[name].at(z))
            faces[surface.name] = Face(self.axial * (surface.z_mm - z), lean)
        return faces

    def _face(self, name: str, surface: str) -> Face:
        optical = surface.removesuffix("_land")
        return self.glass[name][optical] if optical in self.glass.get(name, {}) else self.faces[name, surface]

    def _seat(self, joint: Joint) -> None:
        """Make the two sides of a joint meet, and give the upper part a back face until another rests on it."""
        name = joint.part
        lower = joint.support, joint.lower.surface
        upper = name, joint.upper.surface
        if self.design.parts[name].kind == "lens":
            if self.design.parts[joint.support].kind != "lens":
                self.faces[lower] = self._meeting(joint, joint.support, *upper)
            return
        if self.design.parts[joint.support].kind == "lens":
            self.faces[upper] = self._meeting(joint, name, *lower)
        else:
            self.faces[upper] = self.faces[lower] = Face(self._lift(joint), self.axes[name].slope)
        self.faces[name, "back_face"] = replace(self.faces[upper], lean=self.axes[name].slope)

    def _lift(self, joint: Joint) -> float:
        seating = self.kit.parts[joint.part].seating
        if seating and seating.pose:
            return self.axial * seating.pose.lift_um * UM
        if joint.part in self.glass:
            return self.glass[joint.part]["front"].rise
        return self.faces.get((joint.support, joint.lower.surface), Face()).rise

    def _meeting(self, joint: Joint, metal: str, lens: str, surface: str) -> Face:
        """Return the metal's face that touches a lens's surface on both sides of the cut."""
        face = self._face(lens, surface)
        if not (joint.lower.wall or joint.upper.wall):
            apart = self.axes[metal].at(joint.seat_z) - self.axes[lens].at(joint.seat_z)
            return Face(float(face.at(apart)), face.lean)
        part = self.design.parts[lens]
        radius = joint.radii[0]
        on_glass = self._edge_x(metal, radius, joint.seat_z) - self.axes[lens].at(joint.seat_z)
        left, right = _height(part, surface, np.abs(on_glass)) - part.cap(surface).height(radius) + face.at(on_glass)
        return Face((left + right) / 2, (left - right) / (2 * radius))

    def _edge_x(self, name: str, radius: float, z: float) -> Array:
        return np.asarray(SIDES * self._widened(name, np.array(radius)) + self.axes[name].at(z))

    def _widened(self, name: str, r: Array) -> Array:
        """Return the radii as drawn: the bores widen alike, and each rim follows until its own room is left."""
        barrel = self.design.parts[BARREL]
        if name == BARREL:
            return np.asarray(r + self.widening * (r >= barrel.radius - HAIR))
        rim = barrel.wall(self.joints[name].bore).radius + self.widening - self.rooms[name]
        return np.where(r >= self.design.parts[name].radius - HAIR, rim, r)

    def _moved(self, name: str, outline: Outline, side: float) -> Array:
        r, z = outline.points.T
        height = self.design.origin_z[name] + z
        if name == BARREL:
            rise = self._barrel_rise(side * r, z)
        else:
            rise = self._rise(name, side * r, z, in_glass=outline.material == "glass")
        return np.asarray(side * self._widened(name, r) + self.axes[name].at(height) + 1j * (height + rise))

    def _rise(self, name: str, across: Array, z: Array, *, in_glass: bool = False) -> Array:
        """Return how far places in a part are raised: as its faces are, and in proportion between them."""
        part = self.design.parts[name]
        if in_glass or part.kind == "lens":
            return self._between(name, part.optical, across, z)
        rise = self._between(name, ("front_face", "back_face"), across, z)
        if not part.optical:
            return rise
        holds_glass = np.abs(across) <= part.cap("front").radius + HAIR
        return np.where(holds_glass, self._between(name, part.optical, across, z), rise)

    def _between(self, name: str, surfaces: tuple[str, ...], across: Array, z: Array) -> Array:
        heights = [_height(self.design.parts[name], surface, np.abs(across)) for surface in surfaces]
        rises = [self._face(name, surface).at(across) for surface in surfaces]
        rise = rises[0]
        for (low, high), (under, over) in zip(pairwise(heights), pairwise(rises), strict=True):
            rise = rise + (over - under) * np.clip((z - low) / np.maximum(high - low, HAIR), 0, 1)
        return rise

    def _barrel_rise(self, across: Array, z: Array) -> Array:
        """Return how far the corners of each shoulder are raised. The barrel's end stays square, below them all."""
        barrel = self.design.parts[BARREL]
        rise = np.zeros(len(z))
        for joint in self.design.joints:
            if joint.support == BARREL:
                level = barrel.cap(joint.lower.surface).z
                wall = joint.lower.surface.removesuffix("_face") + "_wall"
                foot = barrel.wall(wall).span[0] if wall in barrel.features else level
                own = (z >= foot - HAIR) & (z <= level + HAIR)
                rise = np.where(own, self.faces[BARREL, joint.lower.surface].at(across), rise)
        lowest = self.faces[BARREL, "seat_face"].at(SIDES * barrel.radius).min()
        return np.where(z <= z.min() + BARREL_WALL / 4, min(lowest, 0.0), rise)


def magnified(design: Design, kit: KitPrediction, toward: complex, lateral: float | None = None) -> MagnifiedKit:
    """Return the kit at the largest round magnifications that keep it recognisable, or at the lateral one given.

    Despace has its own, since a thickness is commonly wrong by many times a decenter.
    """
    if lateral is None:
        lateral = next((each for each in MAGNIFICATIONS if MagnifiedKit(design, kit, toward, each).is_legible()), 1)
    for axial in (lateral, *(each for each in MAGNIFICATIONS if each < lateral)):
        if (drawn := MagnifiedKit(design, kit, toward, lateral, axial)).is_in_proportion():
            break
    return drawn


@lru_cache(maxsize=256)
def _outlines(part: Part) -> list[Outline]:
    return outlines(part)


def _height(part: Part, surface: str, r: Array) -> Array:
    """Return a surface's nominal height, which stays level beyond its edge."""
    cap = part.cap(surface)
    return np.asarray(cap.height(np.minimum(r, cap.radius)))


def _unit(vector: complex) -> complex:
    return vector / (abs(vector) or 1.0)
