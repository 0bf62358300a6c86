"""A few thousand points that stand for a scan of any size: without its table, evenly spread, and with normals."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from station.surfaces.form.dust import robust_sigma
from station.surfaces.labelling.profile import Profile
from station.units import Array

DRAWN = 40_000
KEPT = 5_000
NEIGHBOURS = 10
MOST_PLANES = 3
ON_PLANE = 0.04  # mm


@dataclass(frozen=True, eq=False)
class Sample:
    points: Array
    normals: Array
    """Of either sign. They mean something only where `flat`."""
    flat: Array
    traced: Array
    """Where the neighbours lie along a line, as a probe leaves them."""


def as_open3d(open3d: Any, points: Array) -> Any:
    return open3d.geometry.PointCloud(open3d.utility.Vector3dVector(np.ascontiguousarray(points)))


def drawn_from(points: Array, count: int, random: np.random.Generator) -> Array:
    return points if len(points) <= count else points[random.choice(len(points), count, replace=False, shuffle=False)]


def on_table(open3d: Any, profile: Profile, points: Array, random: np.random.Generator) -> Array:
    """Which points lie on planes that are too wide to be the part's."""
    table = np.zeros(len(points), bool)
    rest = drawn_from(points, DRAWN, random)
    open3d.utility.random.seed(0)
    for _ in range(MOST_PLANES):
        some = drawn_from(rest, 2000, random)
        if len(some) < 100:
            break
        on = some[as_open3d(open3d, some).segment_plane(ON_PLANE, 3, 600)[1]]
        if len(on) < 0.15 * len(some):
            break
        middle = on.mean(axis=0)
        normal = np.linalg.svd(on - middle, full_matrices=False)[2][2]
        reach = max(ON_PLANE, 5 * robust_sigma((on - middle) @ normal))
        rest = rest[np.abs((rest - middle) @ normal) > reach]
        if _too_wide(on - middle, normal, profile.wall_radii[-1]):
            table |= np.abs(points @ normal - middle @ normal) <= reach
    return table


def _too_wide(offsets: Array, normal: Array, radius: float) -> bool:
    """No circle a little larger than the part holds the points: a tenth of them lie beyond it, along some line."""
    along = np.linalg.svd(normal[None])[2][1:]
    angle = np.linspace(0, np.pi, 8, endpoint=False)
    low, high = np.quantile(offsets @ along.T @ [np.cos(angle), np.sin(angle)], [0.05, 0.95], axis=0)
    return bool((high - low).max() > 2.3 * radius)


def thinned(open3d: Any, profile: Profile, points: Array, random: np.random.Generator) -> Sample:
    cloud = as_open3d(open3d, points).voxel_down_sample(profile.part.radius / 60)
    cloud.estimate_covariances(open3d.geometry.KDTreeSearchParamKNN(NEIGHBOURS))
    kept = random.permutation(len(cloud.points))[:KEPT]
    spread, directions = np.linalg.eigh(np.asarray(cloud.covariances)[kept])
    traced = spread[:, 1] < 0.03 * spread[:, 2]
    flat = ~traced & (spread[:, 0] < 0.02 * spread[:, 1])
    return Sample(np.asarray(cloud.points)[kept], directions[:, :, 0], flat, traced)
