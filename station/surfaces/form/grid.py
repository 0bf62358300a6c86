"""Scattered points onto cells: periodic round the axis, and in rows across it."""

from dataclasses import dataclass
from math import log2, sqrt, tau

import numpy as np

from station.units import Array

MOST_RINGS = 15
THINNEST_BAND = 0.02  # mm: anything narrower is one ring


@dataclass(frozen=True)
class Grid:
    span: tuple[float, float]
    rows: int
    columns: int
    rings: int
    """How many rings were scanned; 0 where the points lie on none."""

    @classmethod
    def fitting(cls, across: Array, circumference: float) -> "Grid":
        """About as many cells as points: a row for each scanned ring, or else cells that are nearly square."""
        low = float(across.min())
        high = float(across.max())
        if high - low < THINNEST_BAND:
            low = high = (low + high) / 2
            rings = 1
        else:
            filled = np.bincount(((across - low) * (63.999 / (high - low))).astype(int)) > 0
            rings = int(np.sum(filled[1:] & ~filled[:-1])) + 1
            if rings > MOST_RINGS or filled.mean() > 0.5 or len(across) < 4 * rings:
                rings = 0
        rows = rings or int(np.clip(round(sqrt(len(across) * (high - low) / circumference)), 2, 64))
        columns = 2 ** int(np.clip(round(log2(len(across) / rows)), 4, 11))
        return cls((low, high), rows, columns, rings)

    def cells(self, angle: Array, across: Array) -> Array:
        low, high = self.span
        row = np.rint((across - low) * ((self.rows - 1) / (high - low or np.inf))).astype(int)
        column = np.rint(angle * (self.columns / tau)).astype(int) % self.columns
        return np.clip(row, 0, self.rows - 1) * self.columns + column

    def sums(self, cells: Array, values: Array | None = None) -> Array:
        return np.bincount(cells, values, self.rows * self.columns).reshape(self.rows, self.columns)


@dataclass(frozen=True, eq=False)
class Samples:
    """Offsets in µm at places on a feature, each the mean of `weight` points."""

    angle: Array
    across: Array
    offset_um: Array
    weight: Array

    def __len__(self) -> int:
        return len(self.angle)

    def without(self, dropped: Array) -> "Samples":
        kept = ~dropped
        return Samples(self.angle[kept], self.across[kept], self.offset_um[kept], self.weight[kept])

    def pooled(self, grid: Grid, most: int = 4096) -> "Samples":
        """A dense scan as the means of cells, so that the cost of fitting does not grow with it."""
        if len(self) <= most:
            return self
        coarse = Grid(grid.span, min(grid.rings or grid.rows, 16), 512, grid.rings)
        cells = coarse.cells(self.angle, self.across)
        weight = coarse.sums(cells).ravel()
        x, y, across, offset = (
            coarse.sums(cells, values).ravel()[weight > 0] / weight[weight > 0]
            for values in (np.cos(self.angle), np.sin(self.angle), self.across, self.offset_um)
        )
        return Samples(np.arctan2(y, x), across, offset, weight[weight > 0])
