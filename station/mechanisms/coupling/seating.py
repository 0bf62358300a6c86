"""From the errors of balls and grooves to the pose that closes all six contacts.

A half's errors are `[..., seat, error]`, in mm and radians, in the order of `BALL_ERRORS` or `GROOVE_ERRORS`.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from station.errors import InputError
from station.mechanisms.coupling.layout import Coupling, flank_normals
from station.units import ARCSEC, UM, Array

BALL_ERRORS = ("dx", "dy", "dz", "right", "left", "dr")
GROOVE_ERRORS = ("dx", "dy", "dz", "right", "left", "opening", "roll", "pitch", "yaw")
SHIFT = slice(0, 3)
FORM = slice(3, 5)
SIZE = 5
MOUNTING = slice(6, 9)
"""Form is extra material at each contact. A groove opens and turns about its root, in its own frame."""

FIGURES = ("x_um", "y_um", "z_um", "tilt_x_arcsec", "tilt_y_arcsec", "spin_arcsec")
CLOSED_MM = 1e-9
MOST_ITERATIONS = 12


def perfect_halves(*rows: int) -> tuple[Array, Array]:
    return np.zeros((*rows, 3, len(BALL_ERRORS))), np.zeros((*rows, 3, len(GROOVE_ERRORS)))


def flanks(coupling: Coupling, grooves: Array) -> tuple[Array, Array]:
    """The planes `normal · point = offset`: `[..., seat, flank, 3]` and `[..., seat, flank]`."""
    frames = coupling.frames @ _rotations(grooves[..., MOUNTING])
    normals = flank_normals(frames, coupling.half_angles + grooves[..., SIZE] / 2)
    roots = coupling.roots + grooves[..., SHIFT]
    return normals, np.sum(normals * roots[..., None, :], axis=-1) + grooves[..., FORM]


def seat(coupling: Coupling, balls: Array, grooves: Array) -> tuple[Array, Array]:
    """The rotations and translations of `grooves_from_balls`, by Newton's method on all rows at once."""
    normals, offsets = flanks(coupling, grooves)
    reach = offsets + (coupling.radii + balls[..., SIZE])[..., None] + balls[..., FORM]
    rows = reach.shape[:-2]
    about = coupling.centroid
    normals = np.broadcast_to(normals, (*rows, 3, 2, 3))
    centres = coupling.centres + balls[..., SHIFT] - about
    rotation = np.broadcast_to(np.eye(3), (*rows, 3, 3))
    middle = np.broadcast_to(about, (*rows, 3))
    for _ in range(MOST_ITERATIONS):
        arms = (centres @ rotation.swapaxes(-1, -2))[..., None, :]
        gaps = np.sum(normals * (arms + middle[..., None, None, :]), axis=-1) - reach
        if np.abs(gaps).max() < CLOSED_MM:
            return rotation, middle - rotation @ about
        jacobian = np.concatenate([normals, np.cross(arms, normals)], axis=-1).reshape(*rows, 6, 6)
        try:
            step = np.linalg.solve(jacobian, -gaps.reshape(*rows, 6, 1))[..., 0]
        except np.linalg.LinAlgError:
            break
        rotation = _rotations(step[..., 3:]) @ rotation
        middle = middle + step[..., :3]
    raise InputError(
        f"{coupling.source}: the errors are so large that the balls do not seat in the grooves. "
        "Check the units of [tolerances] and of any measured halves."
    )


def pose_errors(coupling: Coupling, balls: Array, grooves: Array, point: Array | None = None) -> Array:
    """`[..., figure]`, as in `FIGURES`: the point's shift, the slopes of the balls' z axis, and their spin about it."""
    point = np.array(coupling.drawing.point) if point is None else point
    rotation, translation = seat(coupling, balls, grooves)
    tilt = rotation[..., :2, 2] / rotation[..., 2:, 2]
    spin = np.arctan2(rotation[..., 1, 0] - rotation[..., 0, 1], rotation[..., 0, 0] + rotation[..., 1, 1])
    shift = rotation @ point + translation - point
    return np.concatenate([shift / UM, tilt / ARCSEC, spin[..., None] / ARCSEC], axis=-1)


def _rotations(vectors: Array) -> Array:
    return Rotation.from_rotvec(vectors.reshape(-1, 3).copy()).as_matrix().reshape(*vectors.shape, 3)
