"""How the figures of a stage scatter with its tolerances: by the moment method, and by Monte Carlo."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from operator import add

import numpy as np
from scipy import stats

from station.mechanisms.flexure.drawing import INPUTS, Stage
from station.mechanisms.flexure.performance import FIGURES, perform
from station.studies.batches import run_batches
from station.studies.moments import Pearson, Quadratics, fit_quadratics, pearson
from station.studies.tally import Tally
from station.units import Array

BATCH = 100
SPOT_CHECKS = 64
DRAWS = 200_000
REACH = 6  # of a histogram, in standard deviations
PARASITIC = FIGURES.index("parasitic")


@dataclass(frozen=True, eq=False)
class Scatter:
    """A quadratic for each figure, in the inputs that vary, and the runs `[run, input]` that it was fitted to."""

    varied: list[int]
    quadratics: Quadratics
    runs: Array

    @cached_property
    def distributions(self) -> list[Pearson]:
        return [pearson(*moments) for moments in self.quadratics.moments()]

    def shares(self) -> dict[str, Array]:
        """By how much of itself each figure's variance falls if one input is exact. Interactions count for both."""
        whole = self.quadratics.moments()[:, 1] ** 2
        shares = {}
        for place, index in enumerate(self.varied, start=1):
            forms = self.quadratics.forms.copy()
            forms[:, place] = forms[:, :, place] = 0
            left = replace(self.quadratics, forms=forms).moments()[:, 1] ** 2
            shares[INPUTS[index]] = (whole - left) / np.where(whole > 0, whole, 1)
        return shares


@dataclass(frozen=True, eq=False)
class SpotCheck:
    """From a few fresh stages, solved in full."""

    misses: Array
    """For each figure, the RMS error of its quadratic over the standard deviation that the quadratic gives."""
    matched: float
    """The share of the RMS parasitic motion that is left if d1′ is made equal to d1, and d3′ to d3."""


def fit_scatter(stage: Stage) -> Scatter:
    """For normal inputs, of which at least one varies."""
    middles = stage.middles
    sigmas = stage.sigmas
    varied = np.flatnonzero(sigmas).tolist()
    runs = []

    def respond(points: Array) -> Array:
        runs.append(np.tile(middles, (len(points), 1)))
        runs[0][:, varied] = points
        return perform(stage, runs[0]).figures

    quadratics = fit_quadratics(respond, [stats.norm(middles[index], sigmas[index]) for index in varied])
    return Scatter(varied, quadratics, runs[0])


def spot_check(stage: Stage, scatter: Scatter, seed: int) -> SpotCheck:
    sizes = np.random.default_rng(seed).normal(stage.middles, stage.sigmas, (SPOT_CHECKS, len(INPUTS)))
    found = perform(stage, sizes)
    errors = np.sqrt(np.mean((found.figures - scatter.quadratics(sizes[:, scatter.varied])) ** 2, axis=0))
    for name in ("d1", "d3"):
        sizes[:, INPUTS.index(f"{name}'")] = sizes[:, INPUTS.index(name)]
    matched = np.linalg.norm(perform(stage, sizes).parasitic) / (np.linalg.norm(found.parasitic) or 1)
    return SpotCheck(errors / [each.std or np.inf for each in scatter.distributions], float(matched))


def allowed(stage: Stage) -> Array:
    """`[figure, 2]`: the least and the most that meet the limits."""
    parasitic = stage.limits.parasitic or np.inf
    band = [-parasitic, parasitic]
    return np.array([[stage.limits.frequency_hz or -np.inf, np.inf], band, band, [-np.inf, np.inf]])


def within(stage: Stage, figures: Array) -> Array:
    least, most = allowed(stage).T
    return (figures >= least) & (figures <= most)


def chances(stage: Stage, scatter: Scatter, seed: int) -> Array:
    """Of meeting each limit, by sampling the quadratics, since no Pearson curve peaks like a product of misfits."""
    middles = stage.middles[scatter.varied]
    sigmas = stage.sigmas[scatter.varied]
    sizes = np.random.default_rng(seed).normal(middles, sigmas, (DRAWS, len(middles)))
    return within(stage, scatter.quadratics(sizes)).mean(axis=0)


def probability(distribution: Pearson, least: float, most: float) -> float:
    below = distribution.cdf(least) if np.isfinite(least) else 0.0
    above = distribution.sf(most) if np.isfinite(most) else 0.0
    return float(np.clip(1 - below - above, 0, 1))


def monte_carlo(
    stage: Stage, expected: list[Pearson], samples: int, seed: int, progress: Callable[[int, int], None] | None = None
) -> Tally:
    """Of the figures and then of whether each meets its limit, from the full model. `expected` sets the histograms."""
    middle = np.array([each.mean for each in expected] + [0.5] * len(FIGURES))
    reach = np.array([REACH * each.std + 1e-12 for each in expected] + [1] * len(FIGURES))
    work = partial(_batch, stage, (middle - reach, middle + reach))
    return reduce(add, run_batches(work, samples, BATCH, seed, progress=progress, threads=True))


def _batch(stage: Stage, bounds: tuple[Array, Array], random: np.random.Generator, rows: int) -> Tally:
    figures = perform(stage, random.normal(stage.middles, stage.sigmas, (rows, len(INPUTS)))).figures
    meets = within(stage, figures)
    return Tally.of(np.hstack([figures, meets]), np.asarray(meets.all(axis=1)), np.ones(rows, bool), bounds)
