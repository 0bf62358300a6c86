"""The loosest, or cheapest, tolerances that reach a wanted yield. Half the width costs twice as much."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from station.acceptance.criteria import Criteria
from station.studies.comparisons import passing
from station.studies.population import Population
from station.units import Array

TIGHTEST = 0.05
LOOSEST = 5.0
ROUNDS = 5
ROWS = {False: 3000, True: 500}
SOFTNESS = 0.04
NUDGE = 0.25


@dataclass(frozen=True)
class Allocation:
    scales: Mapping[str, float]
    """Of each tolerance's width."""
    reached: bool


def allocate(
    population: Population,
    criteria: Criteria,
    wanted: float,
    costs: Mapping[str, float],
    seed: int,
    progress: Callable[[int, int], None],
) -> Allocation:
    """`costs` are those of the tolerances that may change, as they are drawn now.

    At the optimum each buys the same yield for its money. The widths are moved toward that, and then all together
    until the yield is met, always on the same draws.
    """
    names = list(costs)
    cost = np.array(list(costs.values()))
    rows = ROWS[population.formed]
    way = criteria.where(criteria.alternatives[0] & np.isfinite(criteria.limits))

    def yields(scales: Array, rows: int) -> tuple[float, float]:
        """The yield, and a smooth likeness of it."""
        scaled = replace(population, scales=dict(zip(names, scales.tolist(), strict=True)))
        stacks = scaled.draw(np.random.default_rng([seed, 0, 3]), rows)
        worst = np.max(np.abs(way.values(stacks.figures)) / way.limits, axis=1, initial=0)
        return float(np.mean(passing(way, stacks))), float(np.mean(expit((1 - worst) / SOFTNESS) * stacks.fits))

    def just_enough(shape: Array, rows: int) -> Array:
        low = np.log(TIGHTEST / shape.max())
        high = np.log(LOOSEST / shape.min())
        for _ in range(12):
            middle = (low + high) / 2
            enough = yields(np.clip(shape * np.exp(middle), TIGHTEST, LOOSEST), rows)[0] >= wanted
            low, high = (middle, high) if enough else (low, middle)
        return np.clip(shape * np.exp(low), TIGHTEST, LOOSEST)

    scales = np.full(len(names), TIGHTEST)
    if yields(scales, rows)[0] < wanted:
        return Allocation(dict(zip(names, scales.tolist(), strict=True)), False)
    scales = np.ones(len(names))
    for done in range(1, ROUNDS + 1):
        scales = just_enough(scales, rows)
        smooth = yields(scales, rows)[1]
        loss = np.array([smooth - yields(scales * np.exp(NUDGE * own), rows)[1] for own in np.eye(len(names))])
        worth = cost / scales / np.maximum(loss, 1e-3 * max(loss.max(), 1e-9))
        scales = scales * np.clip(worth / np.median(worth), 1 / 8, 8) ** (1 / 3)  # the loss grows as the width squared
        progress(done, ROUNDS + 1)
    scales = just_enough(scales, 6 * rows)
    progress(ROUNDS + 1, ROUNDS + 1)
    return Allocation(dict(zip(names, scales.tolist(), strict=True)), True)
