"""Complex least squares within discs, by Newton's method on a logarithmic barrier.

SciPy has no solver for cone constraints, and its SLSQP stalls on the thin feasible sets that tight limits leave.
"""

import numpy as np

from station.units import Array

DECADES = 12  # at weight w, the squared residual is within discs / w of its least, as a share of the offset's
_NEWTON_STEPS = 200
_CENTRED = 0.25  # below this Newton decrement, convergence is quadratic


def fit_in_discs(
    matrix: Array, offset: Array, bounded: Array, centres: Array, radii: Array, *, start: Array, decades: int = DECADES
) -> Array:
    """The complex z that minimises ‖offset + matrix z‖ while |centres + bounded z| < radii, row by row.

    The matrices are real, and a radius may be inf. `start` must lie strictly inside the discs, and so does the answer.
    The residual is resolved to 10^(−decades/2) of the offset.
    """
    kept = np.isfinite(radii)
    size = float(np.linalg.norm(offset))
    matrix = matrix / size
    offset = offset / size
    bounded = bounded[kept] / radii[kept, None]
    centres = centres[kept] / radii[kept]
    pull = np.linalg.norm(np.vstack([matrix, bounded]), axis=0)
    unit = 1 / np.where(pull > 0, pull, 1)  # a step of 1 changes the residual, or a disc's filling, by about 1
    matrix = matrix * unit
    bounded = bounded * unit
    matrix_xy = np.kron(matrix, np.eye(2))
    bounded_xy = np.kron(bounded, np.eye(2))

    inside = z = (start / unit).astype(complex)
    for weight in 10 ** np.arange(decades + 1):
        for _ in range(_NEWTON_STEPS):
            points = centres + bounded @ z
            room = 1 - abs(points) ** 2
            if (room <= 0).any():  # only rounding can do this, so there is no more to gain
                return inside * unit
            inside = z
            # weight·‖residual‖² − Σ log(room) has the Hessian rootᵀ root and the gradient rootᵀ slope.
            gain = np.sqrt(2 * weight)
            outward = np.ascontiguousarray((2 * points / room)[:, None] * bounded).view(float)
            root = np.vstack([gain * matrix_xy, np.sqrt(2 / room).repeat(2)[:, None] * bounded_xy, outward])
            residual = (offset + matrix @ z).view(float)
            slope = np.concatenate([gain * residual, np.zeros(2 * len(room)), np.ones(len(room))])
            step = np.linalg.lstsq(root, -slope, rcond=1e-14)[0]
            decrement = np.linalg.norm(root @ step)
            z = z + step.view(complex) / (1 + decrement)  # this damping never leaves the discs
            if decrement < _CENTRED:
                break
    return inside * unit
