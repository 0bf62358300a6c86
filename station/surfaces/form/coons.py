"""Bicubic Coons patches over a grid that is periodic round the axis."""

from math import tau
from typing import Any

import numpy as np

from station.units import Array

# From a cubic's end values and end slopes to its coefficients, constant term first.
_HERMITE = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [-3, 3, -2, -1], [2, -2, 1, 1]], dtype=float)


class CoonsPatches:
    """Interpolates `nodes[row, column]`: rows evenly over `span`, columns evenly round the axis from angle 0.

    Each patch blends four Hermite boundary curves and their cross slopes. With those slopes themselves Hermite curves
    through shared corner twists, the Coons sum reduces to a tensor product, which is what is evaluated. Neighbours
    share values and slopes, so the surface is C1, across the seam too. Beyond `span` the last row is held.
    """

    def __init__(self, nodes: Array, span: tuple[float, float]) -> None:
        self.nodes = np.asarray(nodes, dtype=float)
        self.span = span
        rows, count = self.nodes.shape
        waves = np.arange(count // 2 + 1)
        # Slopes, per cell, of the periodic cubic spline through each row.
        spline = 3j * np.sin(tau * waves / count) / (2 + np.cos(tau * waves / count))
        round_slope = np.fft.irfft(np.fft.rfft(self.nodes) * spline, count)
        corners = np.stack([self.nodes, np.roll(self.nodes, -1, 1), round_slope, np.roll(round_slope, -1, 1)], axis=-1)
        curves = corners @ _HERMITE.T
        if rows == 1:
            self._cubics = curves[0]
        else:
            cross = np.gradient(curves, axis=0, edge_order=min(2, rows - 1))
            self._cubics = _HERMITE @ np.stack([curves[:-1], curves[1:], cross[:-1], cross[1:]], axis=-2)

    def value(self, angle: Array, across: Any) -> Array:
        """Return the value alone, which is quicker than with its slopes."""
        u, column = self._round(angle)
        if len(self.nodes) == 1:
            a, b, c, d = self._cubics.T.take(column, axis=1)
            return a + u * (b + u * (c + u * d))
        _, held, row = self._across(across)
        return _horner(_horner(self._cubics[row, column], u[..., None]), held - row)

    def _across(self, across: Any) -> tuple[Array, Array, Array]:
        """Return each place in rows, the same held within the span, and its patch's row."""
        rows = len(self.nodes)
        place = (np.asarray(across) - self.span[0]) * ((rows - 1) / (self.span[1] - self.span[0]))
        held = np.clip(place, 0, rows - 1)
        return place, held, np.minimum(held.astype(int), rows - 2)

    def _round(self, angle: Array) -> tuple[Array, Array]:
        """How far through its patch each angle is, and that patch's column."""
        turn = angle * (self.nodes.shape[1] / tau)
        cell = np.floor(turn)
        return turn - cell, cell.astype(int) % self.nodes.shape[1]

    def __call__(self, angle: Array, across: Any) -> tuple[Array, Array, Array]:
        """The value, and its slopes per radian and per mm across. With one row, they have the shape of `angle`."""
        rows, count = self.nodes.shape
        u, column = self._round(angle)
        if rows == 1:
            value, per_cell = _cubic(self._cubics.take(column, axis=0), u)
            return value, per_cell * (count / tau), np.zeros_like(value)
        u, column, across = np.broadcast_arrays(u, column, across)
        per_mm = (rows - 1) / (self.span[1] - self.span[0])
        place, held, row = self._across(across)
        curves, round_slopes = _cubic(self._cubics[row, column], u[..., None])
        value, per_row = _cubic(curves, held - row)
        return value, _cubic(round_slopes, held - row)[0] * (count / tau), per_row * per_mm * (held == place)


def _horner(coefficients: Array, t: Array) -> Array:
    return coefficients[..., 0] + t * (coefficients[..., 1] + t * (coefficients[..., 2] + t * coefficients[..., 3]))


def _cubic(coefficients: Array, t: Array) -> tuple[Array, Array]:
    a, b, c, d = (coefficients[..., power] for power in range(4))
    dt = d * t
    return a + t * (b + t * (c + dt)), b + t * (2 * c + 3 * dt)
