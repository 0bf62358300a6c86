"""The room that a bore leaves a seated part: the set of places to which it can roll or slide, for many kits at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from station.mating.support import along, furthest_point, resting_plane
from station.units import Array


@dataclass(frozen=True, eq=False)
class Room:
    """Between round parts it is the overlap of two discs, `[row, end]`, one for each end of the rim."""

    centres: Array
    radii: Array

    @cached_property
    def _middle(self) -> tuple[Array, Array]:
        (first, second) = self.centres.T
        (near, far) = self.radii.T
        apart = np.abs(second - first)
        low = np.maximum(-near, apart - far)
        high = np.minimum(near, apart + far)
        middle = np.clip((low + high) / 2, 0, apart)
        margin = np.minimum(near - middle, far - apart + middle)
        return first + (second - first) * middle / np.maximum(apart, 1e-30), margin

    @property
    def centre(self) -> Array:
        return self._middle[0]

    @property
    def margin(self) -> Array:
        """How far the centre is from the boundary; negative where the part does not fit."""
        return self._middle[1]

    def furthest(self, direction: complex) -> Array:
        ends = self.centres + self.radii * direction
        inside = np.abs(ends - self.centres[:, ::-1]) <= self.radii[:, ::-1] + 1e-12
        (first, second) = self.centres.T
        (near, far) = self.radii.T
        apart = np.maximum(np.abs(second - first), 1e-30)
        toward = (second - first) / apart
        foot = np.clip((apart + (near**2 - far**2) / apart) / 2, -np.abs(near), np.abs(near))
        side = np.sign((1j * toward * np.conj(direction)).real)
        crossing = first + toward * (foot + 1j * side * np.sqrt(np.maximum(near**2 - foot**2, 0)))
        return np.where(inside[:, 0], ends[:, 0], np.where(inside[:, 1], ends[:, 1], crossing))

    def reach(self, directions: Array) -> Array:
        """From the centre to the boundary, along one direction a row."""
        local = (self.centres - self.centre[:, None]) * directions.conj()[:, None]
        return np.maximum((local.real + np.sqrt(np.maximum(self.radii**2 - local.imag**2, 0))).min(axis=1), 0)


@dataclass(frozen=True, eq=False)
class FormedRoom(Room):
    """With form error it is a polygon: `limits[row, direction]`, over a turn that starts 90° before the push."""

    limits: Array
    directions: Array

    @cached_property
    def _middle(self) -> tuple[Array, Array]:
        centre = Room(self.centres, self.radii).centre
        margin = (self.limits - along(centre, self.directions)).min(axis=1)
        tight = margin < 0
        if tight.any():
            lift, slope = resting_plane(self.directions, -self.limits[tight], 0j * centre[tight], len(self.directions))
            centre[tight] = -slope
            margin[tight] = -lift
        return centre, margin

    def furthest(self, direction: complex) -> Array:
        steps = len(self.directions)
        push = self.directions[0] * np.exp(1j * np.pi * (0.5 - 1 / steps))
        if (direction / push).real > 0:
            return direction * furthest_point(self.limits[:, : steps // 2])
        return direction * furthest_point(self.limits[:, steps // 2 :])

    def reach(self, directions: Array) -> Array:
        left = self.limits - along(self.centre, self.directions)
        return np.maximum((left / np.maximum(along(directions, self.directions), 1e-9)).min(axis=1), 0)
