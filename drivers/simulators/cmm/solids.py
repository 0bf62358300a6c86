"""What a simulated probe can touch."""

from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike


class Solid(Protocol):
    def signed_distance(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For points[n, 3] in machine coordinates: distance[n], negative inside, and outward normals[n, 3]."""


class Sphere:
    def __init__(self, centre: ArrayLike, radius: float) -> None:
        self.centre = np.array(centre, dtype=float)
        self.radius = radius

    def signed_distance(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        arms = points - self.centre
        lengths = np.linalg.norm(arms, axis=1)
        return lengths - self.radius, arms / np.maximum(lengths, 1e-12)[:, None]
