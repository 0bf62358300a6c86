"""The best shifts for one choice of elements. A shift or an aberration is the complex number x + iy.

`levers[aberration, element]` is per µm, so the residual is `observed + levers @ shifts`. Every bound is on a length,
so each problem here is convex: least squares within discs.
"""

import numpy as np
from scipy.linalg import null_space

from station.alignment.discs import fit_in_discs
from station.units import Array

_SINGULAR = 1e-10
_MARGIN = 1e-7  # aim this share inside a limit, so that rounding cannot put the answer outside


def free_shifts(levers: Array, observed: Array) -> Array:
    """The least residual when travel is no object, with the least motion."""
    return np.linalg.lstsq(levers, -observed, rcond=_SINGULAR)[0]


def best_shifts(levers: Array, observed: Array, travel: Array) -> Array:
    """The least residual within each element's travel, with the least motion."""
    shifts = free_shifts(levers, observed)
    if (abs(shifts) <= travel).all():
        return shifts
    if len(travel) == 1:
        return shifts * travel / abs(shifts)  # exact for one element, whose residual grows alike in every direction
    return _least_motion(levers, _fit_within(levers, observed, travel), travel)


def shifts_within_limits(levers: Array, observed: Array, travel: Array, limits: Array) -> Array | None:
    """The least residual that keeps every aberration within its limit (inf for none); None if no shifts do."""
    count, limited = len(travel), np.isfinite(limits)
    aims = limits * (1 - _MARGIN)
    # Give each limited aberration a target that roams its disc. The limits can be met if the targets can be hit.
    misses = np.hstack([levers[limited], -np.eye(limited.sum())]) / limits[limited, None]
    radii = np.concatenate([travel, aims[limited]])
    feasible = _fit_within(misses, observed[limited] / limits[limited], radii, scale=1)[:count]
    if (abs(observed + levers @ feasible) >= aims).any():
        return None
    bounded, centres = np.vstack([np.eye(count), levers]), np.concatenate([np.zeros(count), observed])
    shifts = fit_in_discs(levers, observed, bounded, centres, np.concatenate([travel, aims]), start=feasible)
    return _least_motion(levers, shifts, travel)


def _fit_within(matrix: Array, offset: Array, lengths: Array, scale: float = np.inf) -> Array:
    zero = np.zeros(len(lengths), complex)
    return fit_in_discs(matrix, offset, np.eye(len(lengths)), zero, lengths, start=zero, scale=scale)


def _least_motion(levers: Array, shifts: Array, travel: Array) -> Array:
    """Where elements can stand in for each other, share the work so as to move least. The residual stays."""
    idle = null_space(levers, rcond=_SINGULAR)
    if not idle.size or not shifts.any():
        return shifts
    return shifts + idle @ fit_in_discs(idle, shifts, idle, shifts, travel, start=np.zeros(idle.shape[1]))
