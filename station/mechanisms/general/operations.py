"""An assembly as a sequence of operations for the general solver, and the figures that it reports."""

from collections.abc import Mapping, Sequence
from math import cos, radians, sin, sqrt, tau
from typing import Literal

import numpy as np

from station.mating.contact import Pair, placed_points
from station.mating.solver import Seating, mate
from station.mechanisms.general.contact_pairs import meet
from station.mechanisms.general.drawing import Assembly, Operation, Report, full_pairs, part_of
from station.mechanisms.general.making import axes_about, unit
from station.mechanisms.general.play import landing
from station.pose import Pose
from station.surfaces.general.patch import Patch
from station.surfaces.general.shapes import NominalCone
from station.units import Array

Objective = Literal["rest", "best-fit"]

FAR_MM = 0.02  # after a longer move, where the surfaces overlap is worked out again
MOST_ROUNDS = 6


def draw_forces(assembly: Assembly, random: np.random.Generator) -> tuple[list[int], list[Array]]:
    """For each operation: which of its directions is taken, and the force, evenly within the cone round that."""
    chosen = [int(random.integers(len(operation.force))) for operation in assembly.operation]
    forces = []
    for operation, index in zip(assembly.operation, chosen, strict=True):
        rise = random.uniform(cos(radians(operation.spread)), 1)
        turn = random.uniform(0, tau)
        aside = sqrt(1 - rise**2)
        forces.append(axes_about(operation.force[index]) @ [aside * cos(turn), aside * sin(turn), rise])
    return chosen, forces


def assemble(
    assembly: Assembly,
    surfaces: Mapping[str, Patch],
    forces: Sequence[Array] | None = None,
    *,
    objective: Objective = "rest",
    random: np.random.Generator | None = None,
    off_centre: float = 0.0,
) -> dict[str, Seating]:
    """Each moved part's seating, in the drawing's frame; under each operation's first force if none are given.

    With `random`, a part lands anywhere in its play, and its load is off centre by `off_centre` of its size (1σ).
    """
    poses = {part.name: Pose() for part in assembly.part}
    seatings = {}
    for index, operation in enumerate(assembly.operation):
        force = unit(operation.force[0]) if forces is None else forces[index]
        start = poses[part_of(operation.pairs[0][1])]
        at = _load_point(operation, surfaces)
        if random and off_centre and (pairs := _pairs(operation, surfaces, poses, start)):
            points = np.vstack([placed_points(pair, start) for pair in pairs])
            at = at + random.normal(0, off_centre * np.linalg.norm(points - points.mean(axis=0), axis=1).max(), 3)
        for _ in range(MOST_ROUNDS):
            if not (pairs := _pairs(operation, surfaces, poses, start)):
                seating = Seating(start, (), 0.0, "unsupported", 0)
                break
            seating = mate(pairs, start, force, at=at, objective=objective)
            before = start
            start = seating.world_from_part
            if seating.stop == "unsupported" or _slid(pairs, before, start) < FAR_MM:
                break
        settled = random and objective == "rest" and seating.stop == "converged"
        if random and settled and (landed := landing(pairs, start, force, random)):
            seating = mate(pairs, landed, force, at=at)
        seatings[operation.move] = seating
        poses[operation.move] = seating.world_from_part
    return seatings


def _pairs(operation: Operation, surfaces: Mapping[str, Patch], poses: Mapping[str, Pose], pose: Pose) -> list[Pair]:
    return [
        pair
        for own, other in full_pairs(operation)
        for pair in meet(f"{own} on {other}", surfaces[own], surfaces[other], pose, poses[part_of(other)])
    ]


def _slid(pairs: Sequence[Pair], before: Pose, after: Pose) -> float:
    points = np.vstack([placed_points(pair, before, every=7) for pair in pairs])
    return float(np.linalg.norm((after @ before.inverse()).apply(points) - points, axis=1).max())


def _load_point(operation: Operation, surfaces: Mapping[str, Patch]) -> Array:
    """Unless the file says: the mean of the middles of the part's mating surfaces."""
    if operation.at:
        return np.array(operation.at)
    patches = [surfaces[own] for own in dict(full_pairs(operation))]
    middles = [
        patch.part_from_shape.apply(
            np.array([0, 0, patch.shape.length / 2 if isinstance(patch.shape, NominalCone) else 0])
        )
        for patch in patches
    ]
    return np.asarray(np.mean(middles, axis=0))


def displacement(assembly: Assembly, report: Report, seatings: Mapping[str, Seating]) -> Array:
    """Seen from the other part: how far the point is from where it is drawn, and the direction's tilt as a vector.

    NaN if either part, or one beneath it, does not fit or is not supported.
    """
    failed: set[str] = set()
    for operation in assembly.operation:
        beneath = {part_of(other) for _, other in operation.pairs}
        if seatings[operation.move].stop in ("interference", "unsupported") or beneath & failed:
            failed.add(operation.move)
    if failed & {report.part, report.relative_to}:
        return np.full(6, np.nan)
    own, other = (
        seatings[name].world_from_part if name in seatings else Pose() for name in (report.part, report.relative_to)
    )
    pose = other.inverse() @ own
    point = np.array(report.at)
    direction = unit(report.direction)
    turned = pose.turn(direction)
    aside = turned - (turned @ direction) * direction
    sine = float(np.linalg.norm(aside))
    return np.concatenate([pose.apply(point) - point, aside * np.arctan2(sine, turned @ direction) / (sine or 1.0)])
