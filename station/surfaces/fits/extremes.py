"""Fits that the extreme points decide, as a smooth programme over a growing set of those points."""

from typing import Literal, TypeAlias

import numpy as np
from scipy.optimize import minimize

from station.surfaces.fits.shapes import AnyShape, form_mm
from station.surfaces.fits.spread import resolution_mm
from station.units import Array

Criterion: TypeAlias = Literal["minimum-zone", "inscribed", "circumscribed"]

STARTS = 12
BATCH = 16
"""How many of the worst points join the working set in a round."""
REACH = 200.0
"""The longest step, in units of the start's form error."""


def local_optima(start: AnyShape, points: Array, criterion: Criterion) -> list[AnyShape]:
    """Where the criterion leads from `start` and from a seeded scatter of shapes about it, best first."""
    form = form_mm(start, points)
    found = [touching(start, points, criterion)]
    if form > resolution_mm(points):
        # In these units a step of one, in any direction, moves the surface by the form error, RMS over the points.
        _, singular, axes = np.linalg.svd(start.slopes(points, np.zeros(start.freedoms)), full_matrices=False)
        units = axes.T * form * np.sqrt(len(points)) / np.maximum(singular, 1e-9 * singular[0])
        scatter = np.random.default_rng(0).normal(size=(STARTS, start.freedoms)) * np.linspace(0, 1, STARTS)[:, None]
        working = np.random.default_rng(0).permutation(len(points))[: 3 * BATCH]
        for first in scatter:
            shape, working = _exchange(start, points, criterion, units, first, working)
            found.append(touching(shape, points, criterion))
    return sorted(found, key=lambda shape: _cost(shape, points, criterion))


def touching(shape: AnyShape, points: Array, criterion: Criterion) -> AnyShape:
    """The shape resized to touch the innermost or outermost point, or to lie midway between the two."""
    distances = shape.distances(points)
    low = distances.min()
    high = distances.max()
    step = np.zeros(shape.freedoms)
    step[-1] = {"minimum-zone": (low + high) / 2, "inscribed": low, "circumscribed": high}[criterion]
    return shape.moved(step)


def _cost(shape: AnyShape, points: Array, criterion: Criterion) -> float:
    diameter = getattr(shape, "diameter_mm", 0.0)
    return {"minimum-zone": form_mm(shape, points), "inscribed": -diameter, "circumscribed": diameter}[criterion]


def _exchange(
    start: AnyShape, points: Array, criterion: Criterion, units: Array, first: Array, working: Array
) -> tuple[AnyShape, Array]:
    """Solves on the working points, adds those that the answer violates, and repeats until there are none."""
    form = form_mm(start, points)
    sides = np.array({"minimum-zone": [1, -1], "inscribed": [-1], "circumscribed": [1]}[criterion])
    for _ in range(100):
        shape = start.moved(units @ _solve(start, points[working], sides, units, form, first))
        excess = np.outer(sides, shape.distances(points)).max(axis=0)
        outside = np.flatnonzero(excess > excess[working].max() + 1e-9 * form)
        if not outside.size:
            break
        # The worst points of a dense scan are neighbours, so an even choice from the rest joins them.
        outside = outside[np.argsort(-excess[outside])]
        working = np.union1d(working, np.r_[outside[: BATCH // 2], outside[:: 2 * len(outside) // BATCH + 1]])
    return shape, working


def _solve(start: AnyShape, points: Array, sides: Array, units: Array, form: float, first: Array) -> Array:
    """The unknowns are a step and a band t, with side × distance ≤ t for every point and side.

    A zone minimises t. With one side, t stays zero and the size is minimised (outside) or maximised (inside).
    """
    zone = len(sides) == 2
    gradient = np.r_[np.zeros(len(first)), 1] if zone else np.r_[sides[0] * units[-1] / form, 0]

    def margins(unknowns: Array) -> Array:
        distances = start.moved(units @ unknowns[:-1]).distances(points) / form
        return zone * unknowns[-1] - np.outer(sides, distances).ravel()

    def margin_slopes(unknowns: Array) -> Array:
        slopes = start.slopes(points, units @ unknowns[:-1]) @ units / form
        return np.c_[np.vstack([-side * slopes for side in sides]), np.full(len(sides) * len(points), float(zone))]

    return minimize(
        lambda unknowns: gradient @ unknowns,
        np.r_[first, 1],
        jac=lambda _: gradient.copy(),
        method="SLSQP",
        bounds=[(-REACH, REACH)] * len(gradient),
        constraints={"type": "ineq", "fun": margins, "jac": margin_slopes},
        options={"ftol": 1e-10, "maxiter": 100},
    ).x[:-1]
