"""Parts as the drawing allows them: drawn at random from their tolerances, or perfect and at mid-tolerance."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import atan, cos, radians, sin, tau

import numpy as np

from station.design.sizes import Size
from station.mechanisms.general.drawing import Assembly, AssemblySurface
from station.pose import Pose
from station.surfaces.general.patch import Patch
from station.surfaces.general.shapes import Disc, NominalCone, NominalSphere, Rectangle, Shape
from station.units import UM, Array

STEP_WIDTH = 0.2  # of half the side: the arctangent makes most of its rise within this of the middle


@dataclass(frozen=True, eq=False)
class DrawnForm:
    shape: Shape
    waves: tuple[tuple[int, float, float], ...]
    """The order, amplitude and phase of each."""
    bow: float
    step: float

    def __call__(self, u: Array, v: Array) -> Array:
        phase, place, strength = self.shape.course(u, v)
        height = self.bow * (1 - place**2) + self.step * np.arctan(place / STEP_WIDTH) / (2 * atan(1 / STEP_WIDTH))
        for order, amplitude, start in self.waves:
            height = height + strength * amplitude * np.sin(order * phase + start)
        return height


def unit(vector: tuple[float, ...] | Array) -> Array:
    return np.asarray(vector, dtype=float) / np.linalg.norm(vector)


def axes_about(direction: tuple[float, ...] | Array, along: tuple[float, ...] | None = None) -> Array:
    """A rotation whose z is `direction`, and whose x is toward `along`."""
    z = unit(direction)
    x = np.eye(3)[np.argmin(np.abs(z))] if along is None else np.array(along)
    a, b, c = x = unit(x - (x @ z) * z)
    return np.column_stack([x, (z[1] * c - z[2] * b, z[2] * a - z[0] * c, z[0] * b - z[1] * a), z])


def draw_cases(assembly: Assembly, random: np.random.Generator) -> dict[str, int]:
    return {name: int(random.integers(len(entries))) for name, entries in assembly.cases.items()}


def make_surfaces(
    assembly: Assembly, random: np.random.Generator | None = None, cases: Mapping[str, int] | None = None
) -> dict[str, Patch]:
    """Every surface by its full name. Without `random`, sizes are at their means and there is no form error."""

    def drawn(size: Size) -> float:
        return size.nominal + size.middle + (size.sigma * random.standard_normal() if random and size.sigma else 0.0)

    if random and cases is None:
        cases = draw_cases(assembly, random)
    shared = {
        name: drawn(sizes[cases[name if name in cases else name.rpartition(".")[0]]])
        if cases
        else float(np.mean([drawn(size) for size in sizes]))
        for name, sizes in assembly.choices.items()
    }

    def value(written: Size | str | None) -> float:
        return 0.0 if written is None else shared[written] if isinstance(written, str) else drawn(written)

    return {name: _patch(surface, value, random) for name, surface in assembly.surfaces.items()}


def _shape(surface: AssemblySurface, value: Callable[[Size | str | None], float]) -> Shape:
    if surface.size:
        return Rectangle(*surface.size)
    radius = value(surface.diameter) / 2
    outward = -1.0 if surface.side == "inner" else 1.0
    if surface.shape == "plane":
        return Disc(radius, (surface.hole or 0.0) / 2)
    if surface.shape == "sphere":
        return NominalSphere(radius, radians(value(surface.angle) or 360.0) / 2, outward)
    return NominalCone(radius, value(surface.length), radians(value(surface.angle)) / 2, outward)


def _patch(
    surface: AssemblySurface, value: Callable[[Size | str | None], float], random: np.random.Generator | None
) -> Patch:
    shape = _shape(surface, value)
    frame = Pose(axes_about(surface.direction, surface.along), np.array([value(each) for each in surface.at]))
    if random is None:
        return Patch(shape, frame)
    if lean := value(surface.out_of_square_um) * UM:
        frame = frame @ _leaning(shape, lean, random.uniform(0, tau))
    waves = tuple((order, value(size) * UM, random.uniform(0, tau)) for order, size in surface.waves_um.items())
    form = DrawnForm(shape, waves, value(surface.bow_um) * UM, value(surface.step_um) * UM)
    if not (waves or form.bow or form.step):
        return Patch(shape, frame)
    steps = max(72, (32 if isinstance(shape, Rectangle) else 12) * max(surface.waves_um, default=0))
    return Patch(shape, frame, form, steps, 17 if (form.bow or form.step) and not surface.size else 5)


def _leaning(shape: Shape, lean: float, toward: float) -> Pose:
    """The turn about its origin that puts one end `lean` out from the other."""
    if isinstance(shape, Rectangle):
        across = shape.length * abs(cos(toward)) + shape.width * abs(sin(toward))
    else:
        across = shape.length if isinstance(shape, NominalCone) else 2 * shape.radius
    return Pose.moved(np.zeros(3), atan(lean / across) * np.array([-sin(toward), cos(toward), 0.0]), np.zeros(3))
