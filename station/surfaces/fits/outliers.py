"""Which points belong to a shape, when up to nearly half may be something else.

The shape that the nearest half of the points fits best is found by random trials (least trimmed squares). That half
then grows by every point that its own scatter explains.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from station.errors import MeasurementError
from station.surfaces.fits.axes import across
from station.surfaces.fits.descent import descend
from station.surfaces.fits.guesses import cone_guesses, cylinder_guesses, round_guesses
from station.surfaces.fits.least_squares import fit_plane
from station.surfaces.fits.methods import fit_shape
from station.surfaces.fits.shapes import Circle, Plane, Shape, Sphere
from station.surfaces.fits.spread import FEWEST_POINTS, checked, thinned
from station.units import UM, Array

TRIALS = 200
TRIAL_POINTS = 1000
FALSE_ALARMS = 5e-4
"""The share of normally scattered points that is dropped: those beyond 3.5 σ."""
NEVER_AN_OUTLIER_MM = 0.01 * UM


def inliers(shape: str, points: ArrayLike) -> Array:
    """A mask of the points that lie on the shape. The trials are seeded, so the answer repeats."""
    cloud = checked(points, shape)
    needed = 2 * FEWEST_POINTS[shape] + 2
    if len(cloud) < needed:
        raise MeasurementError(
            f"Too few points to tell outliers from a {shape}: that needs {needed}, not {len(cloud)}. "
            "Measure more, or fit them all."
        )
    sample = thinned(cloud, TRIAL_POINTS)
    trials = sorted(_trials(shape, sample), key=lambda trial: _trimmed_misfit(trial, sample))
    fits = [_concentrated(trial, sample) for trial in [fit_shape(shape, sample), *trials[:8]]]
    fit = min(fits, key=lambda fit: _trimmed_misfit(fit, sample))
    kept = _nearest_half(fit, cloud)
    for _ in range(50):
        fit = _refitted(fit, cloud[kept])
        misses = _misses(fit, cloud)
        spare = kept.sum() - fit.freedoms
        scatter = np.sqrt((misses[kept] ** 2).sum(axis=0) / spare)
        scatter *= 1 + 5 / spare  # among few points, the half that fits best fits better than its noise
        expected = np.outer(np.sqrt(1 + _leverages(fit, cloud, kept)), scatter)
        limit = np.maximum(stdtrit(spare, 1 - FALSE_ALARMS / 2) * expected, NEVER_AN_OUTLIER_MM)
        kept, before = (np.abs(misses) <= limit).all(axis=1), kept
        if (kept != before).sum() <= len(cloud) // 10_000:
            break
    return kept


def _trials(shape: str, points: Array) -> Iterator[Shape]:
    random = np.random.default_rng(0)
    count = FEWEST_POINTS[shape] + (2 if shape in ("cylinder", "cone") else 0)  # the fewest lie on several of those
    for _ in range(TRIALS):
        with suppress(MeasurementError):  # a few points picked at random may well be collinear
            yield _through(shape, checked(random.choice(points, count, replace=False), shape))


def _through(shape: str, points: Array) -> Shape:
    centroid = points.mean(axis=0)
    centred = points - centroid
    if shape == "plane":
        return fit_plane(points)
    if shape == "circle":
        normal = fit_plane(points).direction
        centre, radius = round_guesses(centred @ across(normal).T)[-1]
        return Circle(centroid + centre @ across(normal), normal, 2 * radius)
    if shape == "sphere":
        centre, radius = round_guesses(centred)[-1]
        return Sphere(centroid + centre, 2 * radius)
    guess = next(cylinder_guesses(centred)) if shape == "cylinder" else next(cone_guesses(centred))
    return descend(replace(guess, point=guess.point + centroid), points, evaluations=15)


def _concentrated(fit: Shape, points: Array) -> Shape:
    for _ in range(6):
        fit = _refitted(fit, points[_nearest_half(fit, points)])
    return fit


def _refitted(fit: Shape, points: Array) -> Shape:
    if isinstance(fit, Plane | Circle):
        with suppress(MeasurementError):
            return fit_shape(type(fit).__name__.lower(), points)
        return fit
    return descend(fit, points, evaluations=30)


def _misses(fit: Shape, points: Array) -> Array:
    """A column for each way to miss the shape: a circle is missed radially and along its axis."""
    if isinstance(fit, Circle):
        return np.c_[fit.distances(points), (points - fit.point) @ fit.direction]
    return fit.distances(points)[:, None]


def _leverages(fit: Shape, points: Array, kept: Array) -> Array:
    """The variance of the fit at each point, in units of a point's own. Capped, or far points would all pass."""
    slopes = fit.slopes(points, np.zeros(fit.freedoms))
    covariance = np.linalg.pinv(slopes[kept].T @ slopes[kept], hermitian=True)
    return np.clip(((slopes @ covariance) * slopes).sum(axis=1), 0, 10)


def _nearest_half(fit: Shape, points: Array) -> Array:
    squares = (_misses(fit, points) ** 2).sum(axis=1)
    last = (len(points) + fit.freedoms) // 2
    return squares <= np.partition(squares, last)[last]


def _trimmed_misfit(fit: Shape, points: Array) -> float:
    return float((_misses(fit, points[_nearest_half(fit, points)]) ** 2).mean())
