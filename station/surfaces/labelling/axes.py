"""Guesses of a part's axis: lines about which many points lie at the radius of one of its walls."""

import numpy as np

from station.pose import Pose
from station.surfaces.labelling.profile import Profile
from station.surfaces.labelling.sample import Sample
from station.units import Array

TRIALS = 60_000
MOST_TRIED = 700
WITNESSES = 1000


def likely_axes(profile: Profile, sample: Sample, random: np.random.Generator, count: int) -> list[Pose]:
    """Frames whose z is the axis, the likeliest first."""
    guesses = [
        _sized(profile, *guess(sample, random), slack) for guess, slack in ((_from_normals, 0.04), (_from_rings, 0.01))
    ]
    centres, axes = (np.vstack(each) for each in zip(*guesses, strict=True))
    support = _support(profile, sample, centres, axes)
    frames = list[Pose]()
    while len(frames) < count and support.max(initial=0) > 0:
        best = support.argmax()
        x, y = np.linalg.svd(axes[best][None])[2][1:]
        rotation = np.array([x, y * np.sign(np.cross(x, y) @ axes[best]), axes[best]])
        frames.append(Pose(rotation, -rotation @ centres[best]))
        apart = np.linalg.norm(frames[-1].apply(centres)[:, :2], axis=1)
        support[(np.abs(axes @ axes[best]) > 0.995) & (apart < 0.1 * profile.part.radius)] = 0
    return frames


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->i", a, b)


def _from_normals(sample: Sample, random: np.random.Generator) -> tuple[Array, Array, Array]:
    """The normals at two points of a cylinder cross its axis squarely, one radius from each."""
    points = sample.points[sample.flat]
    normals = sample.normals[sample.flat]
    first, second = random.integers(max(len(points), 1), size=(2, TRIALS if len(points) else 0))
    cosine = _dot(normals[first], normals[second])
    first, second, cosine = (each[np.abs(cosine) < 0.9] for each in (first, second, cosine))
    a = normals[first]
    b = normals[second]
    step = points[second] - points[first]
    along_a = (_dot(step, a) - cosine * _dot(step, b)) / (1 - cosine**2)
    along_b = cosine * along_a - _dot(step, b)
    axes = np.cross(a, b) / np.sqrt(1 - cosine**2)[:, None]
    return points[first] + along_a[:, None] * a, axes, np.abs([along_a, along_b])


def _from_rings(sample: Sample, random: np.random.Generator) -> tuple[Array, Array, Array]:
    """Three points of a rim that is too thin for normals, or of a probed ring, lie on a circle about the axis."""
    origin, a, b = sample.points[random.integers(len(sample.points), size=(3, TRIALS))]
    a = a - origin
    b = b - origin
    normal = np.cross(a, b)
    area = np.maximum(_dot(normal, normal), 1e-30)[:, None]
    radial = np.cross(_dot(a, a)[:, None] * b - _dot(b, b)[:, None] * a, normal) / (2 * area)
    return origin + radial, normal / np.sqrt(area), np.linalg.norm(radial, axis=1)[None]


def _sized(profile: Profile, centres: Array, axes: Array, radii: Array, slack: float) -> tuple[Array, Array]:
    fits = np.any([(np.abs(radii / max(wall, 1e-3) - 1) < slack).all(axis=0) for wall in profile.wall_radii], axis=0)
    return centres[fits][:MOST_TRIED], axes[fits][:MOST_TRIED]


def _support(profile: Profile, sample: Sample, centres: Array, axes: Array) -> Array:
    points = sample.points[:WITNESSES]
    normals = sample.normals[:WITNESSES] * sample.flat[:WITNESSES, None]
    height = axes @ points.T - _dot(centres, axes)[:, None]
    squared = _dot(points, points) - 2 * centres @ points.T + _dot(centres, centres)[:, None] - height**2
    r = np.sqrt(np.maximum(squared, 0))
    miss = np.min([np.abs(r - wall) for wall in profile.wall_radii], axis=0) / (0.015 * profile.part.radius)
    return (np.maximum(1 - miss**2, 0) * (np.abs(axes @ normals.T) < 0.25)).sum(axis=1)
