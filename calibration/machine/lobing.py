"""How late a probe triggers, as a function of the surface's normal in machine axes, from a scan of a sphere.

The function is a sum of waves round the stylus, each changing smoothly from the equator to the pole. It is fitted
with a Gaussian prior whose strength is learnt for each number of waves, so that a sparse scan falls back on the data
sheet and a dense one does not follow its own noise. Heights are along the normal, and positive out of the material.
"""

from dataclasses import dataclass
from math import degrees, inf, radians, sqrt, tau
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

from calibration.errors import CalibrationError

Array = NDArray[Any]

FEWEST_POINTS = 25  # as ISO 10360-5 takes
WIDEST_GAP_DEG = 30.0  # from any place on the upper half to the nearest point: a quarter of one of three lobes
HIGHEST_RIM_DEG = 12.0  # of the lowest points above the equator, where every wall is touched
HIGHEST_ORDER = 12
DEGREES = 4  # of the series from the equator to the pole
DECAY = 0.5  # of the prior, from one degree to the next
WORST_FORM_MM = 0.05
WORST_RADIUS_MM = 0.01  # beyond it the points are ball centres, or the diameter is another sphere's
SPHERE_SIGMA_MM = 0.1e-3  # of a certified diameter whose uncertainty is not given
TYPICAL_NOISE_MM = 0.5e-3  # stands in for the residuals where few are left
DUST_SIGMAS = 5.0
SMALLEST_SPECK_MM = 1e-3
KEPT_VARIANCE = 0.99  # the weakest modes of the fit's error, which hold the rest, are dropped

# Each wave's typical cosine or sine at the equator, as a share of the data sheet's range. A probe on three seats gives
# a rounded triangle, whose waves fall as 1 / order²; its 3 lobes take 0.7 of the range (RMS), and leave the rest to
# the noise. The stylus bends more one way than the other, which gives 2 lobes. Order 0 is pole against equator.
SHARES = {0: 1 / 3, 2: 1 / 16, 3: 1 / 4, 6: 1 / 16, 9: 1 / 36}
OTHER_SHARE = 1 / 64
BALL_SHARE = 1 / 10  # the qualified radius: the mean of a few points that scatter over that range, of σ = range / 4


@dataclass(frozen=True, eq=False)
class SphereScan:
    points: Array
    """Surface points, in mm and in the machine's axes."""
    diameter_mm: float
    sigma_mm: float = SPHERE_SIGMA_MM
    """The standard uncertainty of the diameter."""


@dataclass(frozen=True, eq=False)
class Lobing:
    coefficients: Array
    error_factor: Array
    """`[coefficient, mode]`: 1σ modes of the coefficients' error."""
    normals: Array
    """Of the points that were used."""
    heights_mm: Array
    """Of those points, above the certified sphere."""
    noise_mm: float
    remarks: tuple[str, ...]

    def at(self, normals: Array) -> Array:
        """Return how far out of the material a point with each of these unit normals is read, in mm."""
        pieces = np.array_split(normals, len(normals) // 20_000 + 1)  # to keep the memory of a dense scan small
        return np.concatenate([_basis(piece) @ self.coefficients for piece in pieces])

    def error_modes(self, normals: Array) -> Array:
        """Return `[point, mode]`: 1σ modes of what the correction leaves, in mm."""
        return _basis(normals) @ self.error_factor

    @property
    def range_mm(self) -> float:
        return float(np.ptp(self.at(upper_half(2000))))


def upper_half(count: int) -> Array:
    """Return unit vectors spread evenly over the upper half of a sphere, on a spiral from the equator up."""
    height = (np.arange(count) + 0.5) / count
    angle = np.arange(count) * (tau * (3 - sqrt(5)) / 2)
    across = np.sqrt(1 - height**2)
    return np.column_stack([across * np.cos(angle), across * np.sin(angle), height])


def unseen_lobing(normals: Array, probing_error_mm: float) -> tuple[Array, Array]:
    """Return `[point, mode]` for a probe known only by its data sheet: modes alike all round the stylus, and lobes."""
    sideways = normals[:, 0] + 1j * normals[:, 1]
    direction = np.exp(1j * np.angle(sideways))
    along = SHARES[0] * (normals[:, 2] ** 2 - 1 / 3)  # qualifying the ball takes out the mean over the upper half
    alike = np.column_stack([along, np.full(len(normals), BALL_SHARE)])
    waves = np.column_stack([share * np.abs(sideways) * direction**order for order, share in SHARES.items() if order])
    return probing_error_mm * alike, probing_error_mm * np.hstack([waves.real, waves.imag])


def fit_lobing(scan: SphereScan, probing_error_mm: float) -> Lobing:
    """Return the lobing that the scan shows. `probing_error_mm` is the data sheet's range."""
    normals, heights = _heights(scan)
    spread = max(probing_error_mm, 4 * _robust_sigma(heights), 1e-5)
    kept = np.abs(heights - np.median(heights)) < max(DUST_SIGMAS * _robust_sigma(heights), spread)
    basis = _basis(normals)
    for _ in range(2):
        coefficients, covariance, noise = _regress(basis[kept], heights[kept], spread)
        kept &= np.abs(heights - basis @ coefficients) < max(DUST_SIGMAS * noise, SMALLEST_SPECK_MM)
    _check_coverage(normals[kept])
    coefficients, covariance, noise = _regress(basis[kept], heights[kept], spread)

    # First-order terms only move the centre, and move a part's points together. The one along z holds a constant too.
    centre = basis[:, _CENTRE] @ coefficients[_CENTRE] + coefficients[_RISE]
    without_centre = np.eye(len(coefficients))
    without_centre[_CENTRE, _CENTRE] = 0
    without_centre[0, _RISE] = -1
    coefficients = without_centre @ coefficients
    covariance = without_centre @ covariance @ without_centre.T
    covariance[0, 0] += (scan.sigma_mm / 2) ** 2
    heights = heights - centre

    remarks = []
    if dust := int(np.sum(~kept)):
        remarks.append(f"Left out as dust: {dust} of {len(kept)} points. Clean the sphere and the ball.")
    lobing = Lobing(coefficients, _strongest_modes(covariance), normals[kept], heights[kept], noise, ())
    if 0 < probing_error_mm < lobing.range_mm:
        remarks.append(
            f"The lobing spans {lobing.range_mm * 1e3:.1f} µm, more than the stated probing error of "
            f"{probing_error_mm * 1e3:g}. It is corrected, but check that the stylus is tight."
        )
    oversize = float(np.mean(lobing.at(upper_half(2000))))
    if 0 < probing_error_mm < abs(oversize):
        remarks.append(
            f"The sphere measures {abs(oversize) * 2e3:.1f} µm {'more' if oversize > 0 else 'less'} than its given "
            f"diameter of {scan.diameter_mm:g} mm, and every part is corrected by that. Check the diameter against the "
            "sphere's certificate, and qualify the probe again."
        )
    return Lobing(coefficients, lobing.error_factor, lobing.normals, lobing.heights_mm, noise, tuple(remarks))


_ORDER = np.repeat([0, *np.repeat(np.arange(1, HIGHEST_ORDER + 1), 2)], DEGREES)
_DEGREE = np.tile(np.arange(DEGREES), 2 * HIGHEST_ORDER + 1)
_RISE = 1  # the coefficient of 2·z − 1
_CENTRE = np.array([_RISE, DEGREES, 2 * DEGREES])


def _basis(normals: Array) -> Array:
    """Return `[point, coefficient]`: order 0, and then each order's cosine and sine, each in all its degrees."""
    sideways = normals[:, 0] + 1j * normals[:, 1]
    waves = np.abs(sideways)[:, None] * np.exp(1j * np.outer(np.angle(sideways), np.arange(1, HIGHEST_ORDER + 1)))
    round_the_stylus = np.column_stack([np.ones(len(normals)), waves.view(float)])
    upward = legvander(2 * normals[:, 2] - 1, DEGREES - 1)
    return (round_the_stylus[:, :, None] * upward[:, None, :]).reshape(len(normals), -1)


def _regress(basis: Array, heights: Array, spread: float) -> tuple[Array, Array, float]:
    """Return the coefficients, their covariance and the noise, by expectation maximisation."""
    typical = spread * np.array([SHARES.get(order, OTHER_SHARE) for order in range(HIGHEST_ORDER + 1)])
    free = np.isin(np.arange(len(_ORDER)), [0, *_CENTRE])
    falling = DECAY**_DEGREE
    normal = basis.T @ basis
    strength = typical
    noise = min(TYPICAL_NOISE_MM, spread / 4)
    for _ in range(30):
        prior = np.where(free, WORST_FORM_MM, strength[_ORDER] * falling)
        covariance = np.linalg.inv(normal * np.outer(prior, prior) / noise**2 + np.eye(len(prior)))
        fitted = len(prior) - np.trace(covariance)
        covariance *= np.outer(prior, prior)
        coefficients = covariance @ (basis.T @ heights) / noise**2
        # The data sheet counts as one more coefficient of each order, and the typical noise as one more residual.
        energy = np.bincount(_ORDER[~free], ((coefficients**2 + covariance.diagonal()) / falling**2)[~free])
        strength = np.sqrt((energy + typical**2) / (np.bincount(_ORDER[~free]) + 1))
        squares = np.sum((heights - basis @ coefficients) ** 2) + min(TYPICAL_NOISE_MM, spread / 4) ** 2
        noise = sqrt(squares / (len(heights) - fitted + 1))
    return coefficients, covariance, noise


def _strongest_modes(covariance: Array) -> Array:
    """Return a factor of the covariance, cut to the modes that hold nearly all the error over the upper half."""
    variances, axes = np.linalg.eigh(covariance)
    factor = axes * np.sqrt(np.maximum(variances, 0))
    on_sphere = _basis(upper_half(500)) @ factor
    _, sizes, turn = np.linalg.svd(on_sphere, full_matrices=False)
    count = int(np.searchsorted(np.cumsum(sizes**2), KEPT_VARIANCE * np.sum(sizes**2))) + 1
    modes = factor @ turn[:count].T
    return modes * np.sign(modes[np.abs(modes).argmax(axis=0), np.arange(count)])  # the same signs on every computer


def _heights(scan: SphereScan) -> tuple[Array, Array]:
    """Return each point's unit normal, and its height above a sphere of the certified size."""
    if not (0 < scan.diameter_mm < inf and 0 <= scan.sigma_mm < inf):
        raise CalibrationError("give the reference sphere's diameter, and its uncertainty, as positive lengths.")
    points = np.unique(np.asarray(scan.points, dtype=float).reshape(-1, 3), axis=0)
    if not np.isfinite(points).all():
        raise CalibrationError("the sphere's scan has a coordinate that is NaN or infinite. Remove that point.")
    if len(points) < FEWEST_POINTS:
        raise CalibrationError(
            f"the sphere's scan covers too little: it has {len(points)} points. "
            f"Take at least {FEWEST_POINTS} over its upper half, and better 200."
        )
    points = points - points.mean(axis=0)
    if np.linalg.svd(points, compute_uv=False)[-1] < 0.01 * np.linalg.norm(points):
        raise CalibrationError(
            "the sphere's scan covers too little: it lies in one plane. Spread it from the pole to the equator."
        )
    weight = np.ones(len(points))
    for _ in range(4):
        rows = np.column_stack([2 * points, np.ones(len(points))]) * weight[:, None]
        centre = np.linalg.lstsq(rows, np.sum(points**2, axis=1) * weight)[0][:3]
        radii = np.linalg.norm(points - centre, axis=1)
        off = radii - np.median(radii)
        weight = 1 / (1 + (off / (DUST_SIGMAS * _robust_sigma(off) + SMALLEST_SPECK_MM)) ** 4)
    if 4 * _robust_sigma(radii) > WORST_FORM_MM:
        raise CalibrationError(
            f"the sphere's points scatter by {_robust_sigma(radii):.3f} mm about a sphere. "
            "Check that the file holds nothing else, tighten the stylus, and scan it again."
        )
    normals = (points - centre) / radii[:, None]
    _check_coverage(normals)
    heights = radii - scan.diameter_mm / 2
    if abs(np.median(heights)) > WORST_RADIUS_MM:
        raise CalibrationError(
            f"the sphere's scan measures Ø{2 * np.median(radii):.4f} mm, and its diameter is given as "
            f"{scan.diameter_mm:g}. Check the diameter and the unit, and that the points are surface points and not "
            "ball centres."
        )
    return normals, heights


def _check_coverage(normals: Array) -> None:
    wanted = upper_half(400)
    nearest = (wanted @ normals[:: len(normals) // 5000 + 1].T).max(axis=1)
    if nearest.min() < np.cos(radians(WIDEST_GAP_DEG)):
        x, y, z = wanted[nearest.argmin()]
        raise CalibrationError(
            f"the sphere's scan covers too little: no point lies within {degrees(np.arccos(nearest.min())):.0f}° of "
            f"the place {degrees(np.arcsin(z)):.0f}° above its equator, toward {degrees(np.arctan2(y, x)) % 360:.0f}°. "
            "Scan its upper half all round, from the pole down to the equator, with the stylus pointing down z."
        )
    lowest = degrees(np.arcsin(np.partition(normals[:, 2], 3)[3]))
    if lowest > HIGHEST_RIM_DEG:
        raise CalibrationError(
            f"the sphere's scan covers too little: it ends {lowest:.0f}° above the equator, which is where walls are "
            "touched. Scan its upper half down to the equator."
        )


def _robust_sigma(values: Array) -> float:
    return float(np.median(np.abs(values - np.median(values))) / 0.6745)
