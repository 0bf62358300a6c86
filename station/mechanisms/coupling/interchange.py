"""Interchangeability: any half with balls on any half with grooves, by Monte Carlo."""

from collections.abc import Callable
from functools import reduce
from operator import add

import numpy as np

from station.mechanisms.coupling.layout import Coupling
from station.mechanisms.coupling.requirement import VECTOR, friction_allowance, limits_of, quantities
from station.mechanisms.coupling.seating import pose_errors
from station.mechanisms.coupling.tolerances import draw, sources
from station.studies.batches import run_batches
from station.studies.tally import Tally, bounds_for
from station.units import Array

BATCH = 4096
PILOT = 2000


def interchange(
    coupling: Coupling, samples: int, seed: int, progress: Callable[[int, int], None] | None = None
) -> Tally:
    """Of the `QUANTITIES`, and then of their absolute values. A good pair meets the limits with friction added."""
    drawn = sources(coupling)
    room = limits_of(coupling) - friction_allowance(coupling)

    def trials(random: np.random.Generator, rows: int) -> Array:
        values = quantities(pose_errors(coupling, *draw(drawn, random, rows)))
        return np.hstack([values, np.abs(values)])

    signed = np.concatenate([~VECTOR, np.zeros_like(VECTOR)])
    bounds = bounds_for(trials(np.random.default_rng(seed), PILOT), signed)

    def work(random: np.random.Generator, rows: int) -> Tally:
        values = trials(random, rows)
        return Tally.of(values, np.all(values[:, len(room) :] <= room, axis=1), np.ones(rows, dtype=bool), bounds)

    return reduce(add, run_batches(work, samples, BATCH, seed, progress=progress, threads=True))


def contributors(coupling: Coupling, seed: int) -> dict[str, Array]:
    """The RMS of the `QUANTITIES` that each tolerance gives alone."""
    drawn = sources(coupling)
    found = {}
    for key in dict.fromkeys(source.key for source in drawn):
        halves = draw([source for source in drawn if source.key == key], np.random.default_rng(seed), PILOT)
        found[key] = np.sqrt(np.mean(quantities(pose_errors(coupling, *halves)) ** 2, axis=0))
    return found
