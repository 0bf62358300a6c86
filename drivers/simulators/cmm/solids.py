"""What a simulated probe can touch."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike


class Solid(Protocol):
    def signed_distance(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For points[n, 3] in machine coordinates: distance[n], negative inside, and outward normals[n, 3]."""


class Obstacle(Solid, Protocol):
    """A solid against which a stem and a probe body can be checked too."""

    top: float
    """No material lies above this z."""

    def top_within(self, points: np.ndarray, radius: float) -> np.ndarray:
        """The z of the highest material within `radius` of the vertical through each point; -inf if there is none."""


class Sphere:
    def __init__(self, centre: ArrayLike, radius: float) -> None:
        self.centre = np.array(centre, dtype=float)
        self.radius = radius
        self.top = float(self.centre[2] + radius)

    def signed_distance(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        arms = points - self.centre
        lengths = np.linalg.norm(arms, axis=1)
        return lengths - self.radius, arms / np.maximum(lengths, 1e-12)[:, None]

    def top_within(self, points: np.ndarray, radius: float) -> np.ndarray:
        apart = np.maximum(np.hypot(*(points - self.centre).T[:2]) - radius, 0)
        rise = np.sqrt(np.maximum(self.radius**2 - apart**2, 0))
        return np.where(apart < self.radius, self.centre[2] + rise, -np.inf)


class Post:
    """An upright cylinder that reaches down without end from the middle of its top. With a `hole` it is a tube."""

    def __init__(self, middle: ArrayLike, radius: float, hole: float = 0.0) -> None:
        self.middle = np.array(middle, dtype=float)
        self.radius = radius
        self.hole = hole or -np.inf
        self.top = float(self.middle[2])

    def signed_distance(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        arms = points - self.middle
        r = np.maximum(np.hypot(arms[:, 0], arms[:, 1]), 1e-12)
        aside = np.maximum(r - self.radius, self.hole - r)
        above = arms[:, 2]
        deepest = np.maximum(aside, above)
        out = np.where(deepest > 0, np.maximum(aside, 0), aside == deepest)
        up = np.where(deepest > 0, np.maximum(above, 0), aside != deepest)
        length = np.hypot(out, up)
        out = out * np.where(r - self.radius > self.hole - r, 1, -1) / r
        normals = np.column_stack([out * arms[:, 0], out * arms[:, 1], up]) / length[:, None]
        return np.where(deepest > 0, length, deepest), normals

    def top_within(self, points: np.ndarray, radius: float) -> np.ndarray:
        r = np.hypot(*(points - self.middle).T[:2])
        return np.where((r - radius < self.radius) & (r + radius > self.hole), self.top, -np.inf)


class MachineTable:
    def __init__(self, top: float) -> None:
        self.top = top

    def signed_distance(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        normals = np.zeros(points.shape)
        normals[:, 2] = 1
        return points[:, 2] - self.top, normals

    def top_within(self, points: np.ndarray, radius: float) -> np.ndarray:
        return np.full(len(points), self.top)


class Group:
    """Several obstacles as one."""

    def __init__(self, members: Sequence[Obstacle]) -> None:
        self._members = sorted(members, key=lambda member: -member.top)
        self.top = self._members[0].top

    def signed_distance(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        distance, normals = self._members[0].signed_distance(points)
        for member in self._members[1:]:
            if (points[:, 2] - distance).min() > member.top:  # it cannot be the nearest
                break
            own_distance, own_normals = member.signed_distance(points)
            nearer = own_distance < distance
            distance = np.where(nearer, own_distance, distance)
            normals = np.where(nearer[:, None], own_normals, normals)
        return distance, normals

    def top_within(self, points: np.ndarray, radius: float) -> np.ndarray:
        """As for one obstacle, but members that lie wholly below all the points are left out."""
        tops = np.full(len(points), -np.inf)
        lowest = points[:, 2].min()
        for member in self._members:
            if member.top > lowest:
                tops = np.maximum(tops, member.top_within(points, radius))
        return tops
