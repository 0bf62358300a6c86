"""From a table of the design file to the nominal part that it describes."""

from dataclasses import dataclass, field, replace
from itertools import accumulate
from math import isinf
from typing import Literal

import numpy as np

from station.design.drawing import BARREL, Barrel, Cell, Glass, Lens, Machined, Mount, Spacer, StackItem
from station.design.parts import Characteristic, Dimension, Feature, Part
from station.design.shapes import Cap, Wall
from station.design.sizes import Size
from station.errors import DesignError, suggestion
from station.units import ARCSEC, UM

ENDS = ("front", "back")

# A drawing gives neither the depth of a seat's wall nor the width of a raised ring. Contact needs only their common
# edge; these extents place simulated and planned probe points, and draw the section.
WALL_DEPTH = 1.2
RING_WIDTH = 1.5
APERTURE_OF_SEAT = 0.9


@dataclass
class _Sketch:
    name: str
    table: Machined
    features: dict[str, Feature] = field(default_factory=dict)
    dimensions: list[Dimension] = field(default_factory=list)
    characteristics: dict[str, Characteristic] = field(default_factory=dict)

    def size(self, key: str, size: Size, reads: dict[str, float], moves: dict[str, float]) -> None:
        self.dimensions.append(Dimension(key, size, moves))
        self.characteristics[key] = Characteristic(size, reads, moves)

    def cylinder(self, name: str, key: str, size: Size, span: tuple[float, float], outward: int) -> None:
        wall = Wall(size.nominal / 2, span, outward)
        if name in ("rim", "bore"):
            self.features[name] = Feature(wall, "datum")
        else:
            self.features[name] = Feature(wall, "wall", self.table.eccentricity_um * UM / 3)
        self.size(key, size, {name: 2}, {name: 0.5})

    def face(self, name: str, cap: Cap, diameter: float) -> None:
        self.features[name] = Feature(cap, "face", self.table.runout_um * UM / diameter / 3)

    def seat(self, end: str, key: str, size: Size, face: Cap, chamfer: float, depth: float, raised: bool) -> None:
        """A face and its wall. `face` gives the height, the side and the outer radius."""
        edge = size.nominal / 2 + (-chamfer if raised else chamfer)
        if not 0 < edge < face.radius:
            raise DesignError(
                f"{self.name}: its {key} (Ø{size.nominal:g}) leaves no face inside Ø{2 * face.radius:g}. "
                "Make the seat, or the chamfers, smaller."
            )
        span = (edge - min(RING_WIDTH, edge / 4), edge) if raised else (edge, face.radius)
        self.face(f"{end}_face", Cap(face.z, span, face.outward), 2 * face.radius)
        near = face.z - face.outward * chamfer
        far = face.z - face.outward * (chamfer + depth)
        self.cylinder(f"{end}_wall", key, size, (min(near, far), max(near, far)), 1 if raised else -1)

    def part(self, kind: Literal["barrel", "lens", "spacer", "cell"], ends: tuple[str, ...] = ()) -> Part:
        form = None if self.table.form_um is None else self.table.form_um * UM
        spreads = self.table.distributions
        sizes = [*dict.fromkeys(each.key for each in self.dimensions), "radii"]
        for key, spread in spreads.items():
            known = sizes if spread.shape == "skewed" else [*sizes, "runout_um", "eccentricity_um", "centring_arcsec"]
            if key not in known:
                raise DesignError(
                    f"{self.name}: '{key}' cannot have a {spread.shape} distribution. {suggestion(key, known)}"
                )
        return Part(self.name, kind, self.features, tuple(self.dimensions), self.characteristics, form, spreads, ends)


def optical_cap(glass: Glass, index: int, z: float, radius: float) -> Cap:
    index %= len(glass.radii)
    written = glass.radii[index].nominal
    conic = glass.conic[index] if glass.conic else 0.0
    asphere = glass.asphere[index] if glass.asphere else ()
    return Cap(z, (0.0, radius), 1 if index else -1, 0.0 if isinf(written) else 1 / written, conic, asphere)


def _add_glass(sketch: _Sketch, glass: Glass, vertex: float, radii: list[float], followers: list[str]) -> list[str]:
    """Adds the optical surfaces out to the given radii; `followers` move with the back one."""
    names = ["front", *(f"cement_{n}" for n in range(1, len(glass.thickness))), "back"]
    heights = accumulate((thickness.nominal for thickness in glass.thickness), initial=vertex)
    caps = [optical_cap(glass, index, z, radii[index]) for index, z in enumerate(heights)]
    for name, cap, written in zip(names, caps, glass.radii, strict=True):
        if not cap.reaches(cap.radius):
            cure = (
                "a smaller 'aperture'" if isinstance(glass, Cell) else "a flat land, with 'front_land' or 'back_land'"
            )
            raise DesignError(
                f"{sketch.name}: its {name} surface, of radius {written.nominal:g}, cannot reach "
                f"Ø{2 * cap.radius:g}. Check the radius, or give it {cure}."
            )
        change = -(cap.curvature**2)
        band = Size(cap.curvature, change * written.upper, change * written.lower)
        sigma = glass.centring_arcsec * ARCSEC / 3
        sketch.features[name] = Feature(cap, "optical" if name in ENDS else "cemented", sigma, band)
    r = np.linspace(0, max(radii), 65)
    for index, thickness in enumerate(glass.thickness):
        front = caps[index]
        back = caps[index + 1]
        least = np.min(back.height(np.minimum(r, back.radius)) - front.height(np.minimum(r, front.radius)))
        if least <= 0:
            raise DesignError(
                f"{sketch.name}: its edge thickness is negative ({least:.3f} mm within Ø{2 * r[-1]:g}). "
                "Make it thicker or smaller, or check the signs of its radii."
            )
        sketch.dimensions.append(
            Dimension("thickness", thickness, dict.fromkeys([*names[index + 1 :], *followers], 1.0))
        )
    total = sum(glass.thickness, Size(0.0))
    sketch.characteristics["thickness"] = Characteristic(total, {"back": 1, "front": -1}, sketch.dimensions[-1].moves)
    return names


def _add_lens(sketch: _Sketch, lens: Lens) -> tuple[tuple[str, ...], list[float]]:
    radius = lens.diameter.nominal / 2
    lands = (lens.front_land, lens.back_land)
    for end, land, chamfer in zip(ENDS, lands, lens.chamfer, strict=True):
        if land and land.nominal / 2 >= radius - chamfer:
            raise DesignError(f"{lens.name}: its {end}_land starts at Ø{land.nominal:g}, which leaves no land.")
    reach = [land.nominal / 2 if land else radius for land in lands]
    radii = [reach[0], *[radius] * (len(lens.thickness) - 1), reach[1]]
    _add_glass(sketch, lens, 0.0, radii, ["back_land"] if lens.back_land else [])
    ends = []
    heights = []
    for end, land, chamfer in zip(ENDS, lands, lens.chamfer, strict=True):
        cap = sketch.features[end].shape
        assert isinstance(cap, Cap)
        heights.append(float(cap.height(min(cap.radius, radius - chamfer))) - cap.outward * chamfer)
        ends.append(f"{end}_land" if land else end)
        if land:
            depth = float(cap.sag(cap.radius))
            per_mm = float(cap.slope(cap.radius)) / 2
            sketch.face(ends[-1], Cap(cap.z + depth, (cap.radius, radius - chamfer), cap.outward), 2 * radius)
            band = Size(depth, *sorted((per_mm * land.lower, per_mm * land.upper)))
            sketch.size(f"{end}_sag", band, {ends[-1]: 1, end: -1}, {ends[-1]: 1})
    return tuple(ends), heights


def _add_mount(sketch: _Sketch, mount: Mount, raised: tuple[bool, bool]) -> tuple[tuple[str, ...], list[float]]:
    length = mount.length.nominal
    heights = []
    for index, (end, seat) in enumerate(zip(ENDS, (mount.front_seat, mount.back_seat), strict=True)):
        if raised[index] and not mount.relief:
            raise DesignError(
                f"{mount.name}: its {end} seat bears on concave glass, so it is a raised ring. "
                "Give 'relief': how far short of that face the rim ends."
            )
        relief = (mount.relief or 0.0) if raised[index] else 0.0
        outer = mount.diameter.nominal / 2 - (0.0 if raised[index] else mount.chamfer[index])
        face = Cap(length * index, (0.0, outer), 2 * index - 1)
        depth = relief or min(WALL_DEPTH, length / 2)
        sketch.seat(end, f"{end}_seat", seat, face, mount.seat_chamfer[index], depth, raised[index])
        heights.append(face.z - face.outward * (relief + mount.chamfer[index]))
    sketch.size("length", mount.length, {"back_face": 1, "front_face": -1}, {"back_face": 1})
    if isinstance(mount, Spacer):
        sketch.characteristics["length"] = replace(sketch.characteristics["length"], grades=mount.grades)
    if isinstance(mount, Cell):
        aperture = mount.aperture or APERTURE_OF_SEAT * min(mount.front_seat.nominal, mount.back_seat.nominal)
        names = _add_glass(sketch, mount, mount.vertex.nominal, [aperture / 2] * len(mount.radii), [])
        sketch.size("vertex", mount.vertex, {"front": 1, "front_face": -1}, dict.fromkeys(names, 1.0))
    return ("front_face", "back_face"), heights


def stack_part(item: StackItem, raised: tuple[bool, bool]) -> Part:
    """`raised` says which of a spacer's or cell's ends bears on concave glass."""
    sketch = _Sketch(item.name, item)
    ends, (low, high) = _add_lens(sketch, item) if isinstance(item, Lens) else _add_mount(sketch, item, raised)
    if high <= low:
        raise DesignError(f"{item.name}: its chamfers and reliefs leave no rim. Make them smaller.")
    sketch.cylinder("rim", "diameter", item.diameter, (low, high), 1)
    return sketch.part(item.kind, ends)


def barrel_part(barrel: Barrel, raised: dict[str, bool]) -> Part:
    """`raised` says which shoulders bear on concave glass: the lowest under the name `barrel`, the rest by step."""
    sketch = _Sketch(BARREL, barrel)
    tops = [*(step.height.nominal for step in barrel.step), barrel.length.nominal]
    sketch.cylinder("bore", "bore", barrel.bore, (0.0, tops[0]), -1)
    shoulder = Cap(0.0, (0.0, barrel.bore.nominal / 2), 1)
    sketch.seat("seat", "seat", barrel.seat, shoulder, barrel.seat_chamfer, WALL_DEPTH, raised[BARREL])
    sketch.characteristics["length"] = Characteristic(barrel.length, {}, {})
    below = barrel.bore.nominal
    for step, top in zip(barrel.step, tops[1:], strict=True):
        z = step.height.nominal
        bore = step.bore.nominal
        face = f"{step.name}_face"
        if z >= top or bore <= below or (step.seat and step.seat.nominal < below):
            raise DesignError(
                f"barrel: step '{step.name}' must be higher and wider than the bore below it (Ø{below:g}), its seat "
                "no narrower than that bore, and its height less than the barrel's length."
            )
        sketch.cylinder(f"{step.name}_bore", f"{step.name}_bore", step.bore, (z, top), -1)
        if step.seat:
            shoulder = Cap(z, (0.0, bore / 2), 1)
            sketch.seat(step.name, f"{step.name}_seat", step.seat, shoulder, 0.0, WALL_DEPTH, raised[step.name])
        elif raised[step.name]:
            raise DesignError(f"barrel: step '{step.name}' bears on concave glass. Give its raised ring as 'seat'.")
        else:
            sketch.face(face, Cap(z, (below / 2, bore / 2), 1), bore)
        sketch.size(f"{step.name}_height", step.height, {face: 1, "seat_face": -1}, {face: 1})
        below = bore
    return sketch.part("barrel")
