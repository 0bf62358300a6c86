"""Which errors of the balls and grooves each tolerance stands for."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import radians

import numpy as np

from station.design.spreads import LIMIT, Spread
from station.mechanisms.coupling.layout import Coupling
from station.mechanisms.coupling.seating import SIZE, perfect_halves
from station.units import UM, Array

BALLS = 0
GROOVES = 1


@dataclass(frozen=True, eq=False)
class ErrorSource:
    """One draw for each seat of a half. Several columns make a vector."""

    key: str
    half: int
    columns: tuple[int, ...]
    spread: Spread
    sigma: Array
    middle: Array


def sources(coupling: Coupling) -> list[ErrorSource]:
    drawing = coupling.drawing
    given = coupling.drawing.tolerances
    found = []

    def add(key: str, half: int, columns: tuple[int, ...], sigma: Array, middle: Array) -> None:
        if sigma.any() or middle.any():
            found.append(ErrorSource(key, half, columns, given.distributions.get(key, Spread()), sigma, middle))

    for key, half, unit in (("ball_radius", BALLS, 1.0), ("groove_deg", GROOVES, radians(1))):
        sizes = [getattr(seat, key) or getattr(drawing, key) for seat in drawing.seat]
        add(key, half, (SIZE,), *(unit * np.array([(size.sigma, size.middle) for size in sizes]).T))
    # A form tolerance is a peak to valley, so the surface is within half of it to either side.
    for key, unit, places in (
        ("position_um", UM, [(BALLS, (0, 1)), (GROOVES, (0, 1))]),
        ("height_um", UM, [(BALLS, (2,)), (GROOVES, (2,))]),
        ("roundness_um", UM / 2, [(BALLS, (3,)), (BALLS, (4,))]),
        ("flatness_um", UM / 2, [(GROOVES, (3,)), (GROOVES, (4,))]),
        ("mounting_deg", radians(1), [(GROOVES, (6, 7)), (GROOVES, (8,))]),
    ):
        for half, columns in places:
            add(key, half, columns, np.full(3, getattr(given, key) * unit / LIMIT), np.zeros(3))
    return found


def draw(drawn: Iterable[ErrorSource], random: np.random.Generator, rows: int) -> tuple[Array, Array]:
    halves = perfect_halves(rows)
    for source in drawn:
        unit = source.spread.draw(random, 3 * rows, len(source.columns)).reshape(rows, 3, -1)
        halves[source.half][..., source.columns] = source.middle[:, None] + source.sigma[:, None] * unit
    return halves


def moments(coupling: Coupling) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """The mean errors of both halves, and their standard deviations."""
    means = perfect_halves()
    sigmas = perfect_halves()
    for source in sources(coupling):
        means[source.half][:, source.columns] = (source.middle + source.sigma * source.spread.mean)[:, None]
        sigmas[source.half][:, source.columns] = source.sigma[:, None] * source.spread.sigma(len(source.columns))
    return means, sigmas
