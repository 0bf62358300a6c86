"""Where two bounded surfaces can touch: the points of one that the solver must keep out of the other."""

from math import cos, sin, tau

import numpy as np

from station.errors import DesignError
from station.mating.contact import Pair
from station.mating.solver import HELD_SLOPE
from station.pose import Pose
from station.surfaces.general.patch import Patch
from station.surfaces.general.shapes import Disc, NominalCone, NominalSphere, Rectangle
from station.units import Array

EDGE_MM = 0.02  # so far beyond an edge is still on it
PARALLEL = 0.99


def meet(name: str, moving: Patch, fixed: Patch, world_from_part: Pose, world_from_fixed: Pose) -> list[Pair]:
    """The solver's pairs, with the parts where they now are. There are none if the surfaces have passed each other."""
    own = _order(moving) <= _order(fixed)
    carrier, other = (moving, fixed) if own else (fixed, moving)
    relative = world_from_fixed.inverse() @ world_from_part
    other_from_carrier = relative if own else relative.inverse()
    if _is_ball(carrier):
        points, on_ball = _ball_points(carrier, other, other_from_carrier)
        if not on_ball:
            return [Pair(name, points, carrier, not own, world_from_fixed)]
    else:
        points = _overlap(carrier, other, other_from_carrier)
    pairs = [Pair(name, points, other, own, world_from_fixed)] if points.size else []
    for patch, across, pose, moves in ((moving, fixed, relative, True), (fixed, moving, relative.inverse(), False)):
        if len(patch.peaks):
            peaks = patch.part_from_shape.apply(patch.peaks)
            if (over := _within(across, *across.locate(pose.apply(peaks))[:2])).any():
                pairs.append(Pair(name, peaks[over], across, moves, world_from_fixed))
    return pairs


def check_meeting(moving: Patch, fixed: Patch) -> None:
    """Refuses surfaces that cannot touch as drawn, with the rest of a sentence that names them."""
    shapes = (moving.shape, fixed.shape)
    cosine = float(_axis(moving) @ _axis(fixed))
    flat = [isinstance(shape, Rectangle | Disc) for shape in shapes]
    hollow = [isinstance(shape, NominalCone | NominalSphere) and shape.outward < 0 for shape in shapes]
    if all(flat) and cosine > -PARALLEL:
        raise DesignError("do not face each other. A plane's 'direction' points out of its material.")
    if all(hollow) or (any(hollow) and any(flat)):
        raise DesignError("cannot touch: an inner surface needs an outer one. Check 'side'.")
    if all(isinstance(shape, NominalCone) for shape in shapes) and abs(cosine) < PARALLEL:
        raise DesignError("have axes that cross. Draw them parallel.")
    if not meet("", moving, fixed, Pose(), Pose()):
        raise DesignError("do not overlap. Draw every part where it lies in the finished assembly.")


def _axis(patch: Patch) -> Array:
    return patch.part_from_shape.rotation[:, 2]


def _is_ball(patch: Patch) -> bool:
    return isinstance(patch.shape, NominalSphere) and patch.shape.outward > 0


def _order(patch: Patch) -> tuple[int, float]:
    """The lesser carries the points: a ball, then an edge that may lie on a slope, then the smaller surface."""
    shape = patch.shape
    if isinstance(shape, NominalSphere):
        return (0, shape.radius) if shape.outward > 0 else (3, shape.area)
    return (2 if shape.half_angle else 1, shape.area) if isinstance(shape, NominalCone) else (4, shape.area)


def _within(patch: Patch, u: Array, v: Array) -> Array:
    beyond = patch.shape.points(u, v) - patch.shape.points(*patch.shape.clamp(u, v))
    return np.asarray(np.linalg.norm(beyond, axis=-1) < EDGE_MM)


def _overlap(carrier: Patch, other: Patch, other_from_carrier: Pose) -> Array:
    """A grid over the carrier. What overhangs the other surface is drawn in to that one's edge."""
    u, v = carrier.shape.grid(max(carrier.steps, other.steps), max(carrier.rows, other.rows))
    there = other.locate(other_from_carrier.apply(carrier.ideal_points(u, v)))
    clamped = other.shape.clamp(*there[:2])
    drawn_in = other.part_from_shape.apply(other.shape.points(*clamped, there[2]))
    place = carrier.locate(other_from_carrier.inverse().apply(drawn_in))[:2]
    coaxial = isinstance(carrier.shape, NominalCone) and isinstance(other.shape, NominalCone)
    if coaxial:
        place = u, np.broadcast_to(place[1].mean(axis=1, keepdims=True), v.shape)
    kept = _within(carrier, *place)
    points = carrier.points(*carrier.shape.clamp(*place))
    rings = not isinstance(carrier.shape, Rectangle) and np.ptp(place[1], axis=1).max() < EDGE_MM
    if rings and np.abs(np.sin((place[0] - u) / 2)).max() < 0.1 / u.shape[1]:
        distinct = np.append(True, np.abs(np.diff(place[1].mean(axis=1))) > 1e-9)
        return np.asarray(points[kept.all(axis=1) & distinct])
    return np.asarray(points[kept])


def _ball_points(ball: Patch, other: Patch, other_from_ball: Pose) -> tuple[Array, bool]:
    """Where the ball faces the other surface, and True; or the ring of a cone or a hole's edge under it, and False."""
    shape = other.shape
    steps = max(ball.steps, other.steps)
    centre = other_from_ball.apply(ball.part_from_shape.translation)
    u, v = other.locate(centre[None])[:2]
    if isinstance(shape, NominalCone) and shape.outward < 0:
        u = np.arange(steps)[None] * (tau / steps)
        if sin(shape.half_angle) > HELD_SLOPE:
            assert isinstance(ball.shape, NominalSphere)
            tangent = (ball.shape.radius * cos(shape.half_angle) - shape.radius) / sin(shape.half_angle)
            return other.points(*shape.clamp(u, np.full(u.shape, tangent))), False
        level = other.part_from_shape.inverse().apply(centre) * [0, 0, 1]
        v = np.full(u.shape, shape.locate(level[None])[1][0])
        if not _within(other, u, v).all():
            return other.points(*shape.clamp(u, v)), False
    elif isinstance(shape, NominalSphere) and shape.outward < 0:
        u, v = shape.grid(steps, 41)
    elif not _within(other, u, v).all():
        return np.empty((0, 3)), True
    normals = other_from_ball.inverse().turn(other.locate(other.ideal_points(u, v))[3])
    place = ball.locate(ball.part_from_shape.translation - normals)[:2]
    return ball.points(*ball.shape.clamp(*place)), True
