"""Where to evaluate a response: as many points on the three levels as a quadratic has coefficients."""

from functools import lru_cache

import numpy as np

from station.units import Array

MOST_SEARCHED = 12  # inputs


def terms(points: Array) -> Array:
    """`[point, term]`: the upper triangle, row by row, of the products of (1, z₁, …, z_N) with itself."""
    extended = np.column_stack([np.ones(len(points)), points])
    return np.hstack([extended[:, [first]] * extended[:, first:] for first in range(extended.shape[1])])


def saturated_design(levels: Array) -> Array:
    """`[point, input]` from ascending levels `[input, 3]`. The same levels always give the same points.

    Few inputs get a D-optimal design by exchange. With many, a search is slow, and its points, nearly all corners, fold
    a response's many third-order terms into the quadratic; they get the star, whose points move two inputs at most.
    """
    if len(levels) > MOST_SEARCHED:
        choice = _star(len(levels))
    else:
        middles = 2 * (levels[:, 1] - levels[:, 0]) / (levels[:, 2] - levels[:, 0]) - 1
        choice = _d_optimal(tuple(middles.round(3)))
    return levels[np.arange(len(levels)), choice]


def _star(count: int) -> Array:
    """The centre, each input low and high, and each pair moved together, the four quadrants taking turns."""
    single = np.eye(count, dtype=np.intp)
    first, second = np.triu_indices(count, 1)
    pairs = single[first] * (-1) ** second[:, None] + single[second] * (-1) ** first[:, None]
    return 1 + np.vstack([np.zeros((1, count), np.intp), -single, single, pairs])


@lru_cache(maxsize=64)
def _d_optimal(middles: tuple[float, ...]) -> Array:
    """The best of many coordinate exchanges, on levels −1, `middles` and 1. It need not be the global optimum."""
    count = len(middles)
    coded = np.array([[-1, middle, 1] for middle in middles])
    inputs = np.arange(count)
    star = _star(count)
    generator = np.random.default_rng(0)
    starts = [star, *(generator.integers(3, size=star.shape) for _ in range(min(100, 1200 // len(star))))]
    found = [_exchanged(start, coded) for start in starts if np.linalg.cond(terms(coded[inputs, start])) < 1e8]
    return max(found, key=lambda choice: round(np.linalg.slogdet(terms(coded[inputs, choice]))[1], 8))


def _exchanged(start: Array, coded: Array) -> Array:
    """Changes one input of one point at a time, always the one that most enlarges the determinant, until none does."""
    choice = start.copy()
    size, count = choice.shape
    first, second = np.triu_indices(count + 1)
    points = coded[np.arange(count), choice]
    inverse = np.linalg.inv(terms(points))
    forms = np.zeros((size, count + 1, count + 1))
    while True:
        # Moving a point multiplies the determinant by the value there of the quadratic that is 1 at it, 0 at the rest.
        forms[:, first, second] = inverse.T
        extended = np.column_stack([np.ones(size), points])
        slopes = np.einsum("pij,pj->pi", forms + forms.transpose(0, 2, 1), extended)[:, 1:, None]
        steps = coded - points[:, :, None]
        gains = np.abs(1 + steps * (slopes + steps * np.einsum("pii->pi", forms)[:, 1:, None])).round(7)
        point, moved, level = np.unravel_index(np.argmax(gains), gains.shape)
        if gains[point, moved, level] <= 1.000001:
            return choice
        choice[point, moved] = level
        points[point, moved] = extended[point, moved + 1] = coded[moved, level]
        values = (extended[point, first] * extended[point, second]) @ inverse
        column = inverse[:, point] / values[point]
        inverse -= np.outer(column, values)
        inverse[:, point] = column
