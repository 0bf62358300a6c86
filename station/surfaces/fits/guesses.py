"""First guesses from linear algebra alone. The points are centred on their centroid."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from station.surfaces.fits.axes import unit_rows
from station.surfaces.fits.shapes import Cone, Cylinder
from station.surfaces.fits.spread import principal_axes
from station.units import Array

TRIED_DIRECTIONS = 300
APART = np.cos(np.radians(12))
"""Two guessed axes closer than this would most likely descend to the same fit."""


def round_guesses(points: Array) -> list[tuple[Array, float]]:
    """Centres and radii of a circle (two columns) or sphere (three).

    Taubin's fit comes first, because it does not shrink a short arc. Kåsa's exists even where Taubin's is a flat.
    """
    squares = (points**2).sum(axis=1)
    scale = 2 * np.sqrt(squares.mean())
    bend, *slopes = np.linalg.svd(np.c_[(squares - squares.mean()) / scale, points], full_matrices=False)[2][-1]
    centres = [-np.array(slopes) * scale / (2 * bend)] if abs(bend) > 1e-9 else []
    centres.append(np.linalg.lstsq(2 * points, squares - squares.mean())[0])
    return [(centre, float(np.linalg.norm(points - centre, axis=1).mean())) for centre in centres]


def cylinder_guesses(points: Array) -> Iterator[Cylinder]:
    """Looks along many directions for those in which the points appear round; the most promising first."""
    directions = _directions(points)
    centres, radii, _ = _revolved(points, directions, tapered=False)
    for i in _most_promising(directions, radii.var(axis=1)):
        yield Cylinder(centres[i], directions[i], 2 * float(radii[i].mean()))


def cone_guesses(points: Array) -> Iterator[Cone]:
    """Looks for the axes about which radius against height is a straight line; the most promising first."""
    directions = _directions(points)
    centres, radii, heights = _revolved(points, directions, tapered=True)
    profiles = np.stack([radii - radii.mean(axis=1, keepdims=True), heights], axis=1)
    scatter, normals = np.linalg.eigh(profiles @ profiles.mT)
    for i in _most_promising(directions, scatter[:, 0]):
        run, fall = normals[i, :, 0]
        yield Cone(centres[i], directions[i], float(run * radii[i].mean()), 2 * float(np.arctan2(-fall, run)))


def _revolved(points: Array, directions: Array, *, tapered: bool) -> tuple[Array, Array, Array]:
    """For each direction, the axis point of an algebraic surface of revolution, and the radii and heights about it."""
    first = unit_rows(np.cross(directions, np.eye(3)[np.abs(directions).argmin(axis=1)]))
    second = np.cross(directions, first)
    size = np.sqrt((points**2).sum(axis=1).mean())
    x, y, z = (axes @ points.T / size for axes in (first, second, directions))
    terms = np.stack([2 * x, 2 * y, np.ones_like(x), *([z, z * z] if tapered else [])], axis=1)
    normal = terms @ terms.mT + 1e-12 * len(points) * np.eye(terms.shape[1])  # two rings leave z² undetermined
    solved = np.linalg.solve(normal, terms @ (x * x + y * y)[..., None])
    a = solved[:, 0]
    b = solved[:, 1]
    return size * (a * first + b * second), size * np.hypot(x - a, y - b), size * z


def _directions(points: Array) -> Array:
    """A grid is too coarse for slender, flat or barely curved shapes; the axes of inertia and of a quadric are not."""
    axes = principal_axes(points)[1]
    x, y, z = axes @ points.T / np.abs(points).max()
    one = np.ones_like(x)
    terms = np.c_[x * x, y * y, z * z, 2 * x * y, 2 * x * z, 2 * y * z, x, y, z, one]
    xx, yy, zz, xy, xz, yz, *_ = np.linalg.eigh(terms.T @ terms)[1][:, 0]
    quadric = np.linalg.eigh([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])[1].T
    xx, yy, xy, *_ = np.linalg.lstsq(np.c_[x * x, y * y, 2 * x * y, x, y, one], z)[0]
    curvatures = np.c_[np.linalg.eigh([[xx, xy], [xy, yy]])[1].T, [0, 0]]
    return np.vstack([np.eye(3), quadric, curvatures, _hemisphere()]) @ axes


@cache
def _hemisphere() -> Array:
    """Evenly spread directions, on a Fibonacci spiral."""
    index = np.arange(TRIED_DIRECTIONS)
    z = (index + 0.5) / TRIED_DIRECTIONS
    angles = index * np.pi * (3 - np.sqrt(5))
    return np.c_[np.sqrt(1 - z * z) * np.cos(angles), np.sqrt(1 - z * z) * np.sin(angles), z]


def _most_promising(directions: Array, misfits: Array) -> Iterator[int]:
    order = np.argsort(misfits)
    while order.size:
        yield int(order[0])
        order = order[np.abs(directions[order] @ directions[order[0]]) < APART]
