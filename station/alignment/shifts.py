"""The best shifts for one choice of elements. A shift or an aberration is the complex number x + iy.

`levers[aberration, element]` is per µm, so the residual is `observed + levers @ shifts`. Every bound is on a length,
so each problem here is convex: least squares within discs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from station.alignment.discs import DECADES, fit_in_discs
from station.units import Array

_SINGULAR = 1e-10


@dataclass(frozen=True, eq=False)
class Discs:
    """Bounds on the shifts: |places + matrix · shifts| ≤ radii, row by row. No shift at all is strictly inside."""

    matrix: Array
    places: Array
    radii: Array
    decades: int = DECADES
    """How finely the answer is resolved."""

    @classmethod
    def of_travel(cls, travel: Array) -> "Discs":
        return cls(np.eye(len(travel)), np.zeros(len(travel), complex), travel)

    def of(self, elements: Sequence[int]) -> "Discs":
        matrix = self.matrix[:, list(elements)]
        kept = matrix.any(axis=1)
        return replace(self, matrix=matrix[kept], places=self.places[kept], radii=self.radii[kept])

    def filling(self, shifts: Array) -> Array:
        return abs(self.places + self.matrix @ shifts) / self.radii

    def fit(self, matrix: Array, offset: Array, start: Array) -> Array:
        return fit_in_discs(matrix, offset, self.matrix, self.places, self.radii, start=start, decades=self.decades)


def free_shifts(levers: Array, observed: Array) -> Array:
    """The least residual when travel is no object, with the least motion."""
    return np.linalg.lstsq(levers, -observed, rcond=_SINGULAR)[0]


def best_shifts(levers: Array, observed: Array, discs: Discs) -> Array:
    """The least residual within the discs, with the least motion."""
    shifts = free_shifts(levers, observed)
    if (filling := discs.filling(shifts).max()) <= 1:
        return shifts
    if len(shifts) == 1 and not discs.places.any():
        return shifts / filling  # exact for one element, whose residual grows alike in every direction
    return _least_motion(levers, discs.fit(levers, observed, 0 * shifts), discs)


def _least_motion(levers: Array, shifts: Array, discs: Discs) -> Array:
    """Where elements can stand in for each other, share the work so as to move least. The residual stays."""
    _, strengths, motions = np.linalg.svd(levers)
    idle = motions[np.sum(strengths > _SINGULAR * strengths.max()) :].T
    if not idle.size or not shifts.any():
        return shifts
    around = replace(discs, matrix=discs.matrix @ idle, places=discs.places + discs.matrix @ shifts)
    return shifts + idle @ around.fit(idle, shifts, np.zeros(idle.shape[1]))
