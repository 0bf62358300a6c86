"""How measured parts will sit. What was not scanned comes from its tolerances."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from station.errors import MeasurementError, suggestion
from station.mating.solver import Seating
from station.mechanisms.general.drawing import Assembly, part_of
from station.mechanisms.general.making import make_surfaces
from station.mechanisms.general.operations import assemble, displacement, draw_forces
from station.pose import Pose
from station.surfaces.general.filtering import FEWEST_POINTS, Filtered, filter_surface
from station.surfaces.general.patch import Patch
from station.surfaces.general.registration import CloudFrame, register
from station.uncertainty import radius95
from station.units import Array

DRAWS = 120
TOLERANCE_DRAWS = 100
OFF_CENTRE = 0.015  # of the part's size, 1σ: this widens the result for a part that rocks


@dataclass(frozen=True, eq=False)
class MeasuredPart:
    frame: CloudFrame
    surfaces: dict[str, Filtered]

    def patches(self, random: np.random.Generator | None = None) -> dict[str, Patch]:
        scatter = self.frame.scatter
        error = scatter @ random.standard_normal(scatter.shape[1]) if random else np.zeros(6)
        moved = Pose.moved(error[:3], error[3:], self.frame.about)
        patches = {name: surface.patch(random) for name, surface in self.surfaces.items()}
        return {name: replace(patch, part_from_shape=moved @ patch.part_from_shape) for name, patch in patches.items()}


@dataclass(frozen=True, eq=False)
class AssemblyPrediction:
    seatings: dict[str, Seating]
    """Of the parts as best known, under each operation's first force."""
    displacements: Array
    """`[draw, report, 6]`, of plausible parts and forces."""
    stops: Array


def measure_part(assembly: Assembly, part: str, cloud: Mapping[str, Array]) -> MeasuredPart:
    """`cloud` holds points by the names of the part's surfaces, in any one frame."""
    names = {name.partition(".")[2].lower(): name for name in assembly.surfaces if part_of(name) == part}
    if not cloud:
        raise MeasurementError("it holds no points. Scan the part again, or remove the file.")
    for label, points in cloud.items():
        if label.lower() not in names:
            raise MeasurementError(f"{part} has no surface '{label}'. {suggestion(label, names)}")
        if (count := len(np.unique(points, axis=0))) < FEWEST_POINTS:
            raise MeasurementError(f"'{label}' has {count} points, and needs {FEWEST_POINTS}. Scan it again.")
    scanned = {names[label.lower()]: points for label, points in cloud.items()}
    nominal = make_surfaces(assembly)
    random = np.random.default_rng(0)
    frame = register(nominal, [make_surfaces(assembly, random) for _ in range(TOLERANCE_DRAWS)], scanned)
    placed = {name: frame.part_from_cloud.apply(points) for name, points in scanned.items()}
    return MeasuredPart(frame, {name: filter_surface(nominal[name], points) for name, points in placed.items()})


def predict(
    assembly: Assembly,
    measured: Sequence[MeasuredPart],
    *,
    draws: int = DRAWS,
    progress: Callable[[int, int], None] | None = None,
) -> AssemblyPrediction:
    def surfaces(random: np.random.Generator | None) -> dict[str, Patch]:
        known = {name: patch for part in measured for name, patch in part.patches(random).items()}
        return make_surfaces(assembly, random) | known

    random = np.random.default_rng(0)
    moved = []
    stops = []
    for draw in range(draws):
        forces = draw_forces(assembly, random)[1]
        seatings = assemble(assembly, surfaces(random), forces, random=random, off_centre=OFF_CENTRE)
        moved.append([displacement(assembly, report, seatings) for report in assembly.report])
        stops.append([seating.stop for seating in seatings.values()])
        if progress:
            progress(draw + 1, draws)
    return AssemblyPrediction(assemble(assembly, surfaces(None)), np.array(moved), np.array(stops))


def stated(vectors: Array) -> tuple[Array, float]:
    """Return the mean of these draws, and the distance from it within which the truth lies 95 times in 100."""
    mean = vectors.mean(axis=0)
    return mean, float(radius95(np.linalg.norm(vectors - mean, axis=1)))
