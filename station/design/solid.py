"""A nominal part as a solid of revolution."""

import numpy as np

from station.design.outline import outlines
from station.design.parts import Part
from station.units import Array


class Solid:
    """Places in the half section are complex numbers, r + iz. Curved glass is followed to a few µm."""

    def __init__(self, part: Part) -> None:
        rings = [outline.points @ [1, 1j] for outline in outlines(part)]
        start, end = np.concatenate(rings), np.concatenate([np.roll(ring, -1) for ring in rings])
        kept = (np.abs(end - start) > 1e-9) & (start.real + end.real > 0)  # the axis is no boundary
        self._start, self._along = start[kept], (end - start)[kept]
        self.radius = float(start.real.max())
        self.bottom, self.top = float(start.imag.min()), float(start.imag.max())

    def nearest(self, places: Array) -> tuple[Array, Array]:
        """The distance, negative in the material, and the nearest place on the surface."""
        local = (places[:, None] - self._start) / self._along
        share = np.clip(local.real, 0, 1)
        squared = ((local.real - share) ** 2 + local.imag**2) * np.abs(self._along) ** 2
        edge, own = squared.argmin(axis=1), np.arange(len(places))
        z = places.imag[:, None]
        level = (self._start.imag > z) != ((self._start + self._along).imag > z)
        inside = np.count_nonzero(level & (local.imag * self._along.imag > 0), axis=1) % 2
        return np.sqrt(squared[own, edge]) * (1 - 2 * inside), self._start[edge] + share[own, edge] * self._along[edge]

    def least_distance(self, start: complex, end: complex) -> float:
        """Along a straight line in the half section."""
        return float(self.nearest(np.linspace(start, end, int(abs(end - start) / 0.1) + 2))[0].min())
