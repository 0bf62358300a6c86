"""Monte Carlo on a lens stack: by the rolling-centre chain, or through the full contact solver."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import sqrt, tau

import numpy as np

from station.acceptance.criteria import Criteria
from station.design.drawing import BARREL
from station.mating.figures import Figures
from station.mating.outcome import build_kit
from station.mating.stack import Kit
from station.studies.batches import run_batches
from station.studies.population import Population
from station.studies.simulator import make_part
from station.studies.tally import Tally, bounds_for, samples_for, yield_interval
from station.units import Array

BATCH = {"round": 8192, "formed": 1024, "solver": 20}
PILOT = {"round": 2000, "formed": 1000, "solver": 20}


@dataclass(frozen=True, eq=False)
class Trials:
    """One batch of work, which can be sent to another process."""

    population: Population
    criteria: Criteria
    watched: Criteria
    """The quantities whose distributions are wanted: vectors by their length."""
    solver: bool = False
    bounds: tuple[Array, Array] | None = None

    @property
    def kind(self) -> str:
        return "solver" if self.solver else "formed" if self.population.formed else "round"

    def stacks(self, random: np.random.Generator, rows: int) -> tuple[Figures, Array]:
        """The figures, and whether each stack went together."""
        if not self.solver:
            drawn = self.population.draw(random, rows)
            return drawn.figures, drawn.fits
        built = [build_kit(self.population.design, self._kit(random), random) for _ in range(rows)]
        joined = (np.concatenate([getattr(own, key) for own, _ in built]) for key in ("elements", "surfaces"))
        return Figures(*joined), np.array([fits for _, fits in built])

    def _kit(self, random: np.random.Generator) -> Kit:
        measured = self.population.measured
        parts = self.population.design.parts
        models = {
            name: own[int(random.integers(len(own)))] if (own := measured.get(name)) else make_part(name, part, random)
            for name, part in parts.items()
        }
        return Kit("", models, {name: random.uniform(0, tau) * (name != BARREL) for name in parts})

    def sizes(self, figures: Figures) -> Array:
        values = self.watched.values(figures)
        return np.where(self.watched.vector, np.abs(values), values.real)

    def tally(self, figures: Figures, fits: Array) -> Tally:
        sizes = self.sizes(figures)
        bounds = self.bounds or bounds_for(sizes, ~self.watched.vector)
        return Tally.of(sizes, self.criteria.within(self.criteria.values(figures)), fits, bounds)

    def __call__(self, random: np.random.Generator, rows: int) -> Tally:
        return self.tally(*self.stacks(random, rows))


def run_monte_carlo(
    trials: Trials,
    samples: int | None,
    precision: float,
    seed: int,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Tally:
    """Without `samples`, a pilot run finds how many give the yield to ± `precision`, 95 times in 100."""
    pilot = trials(np.random.default_rng([seed, 0, 1]), PILOT[trials.kind])
    if samples is None:
        nearest_half = float(np.clip(0.5, *yield_interval(pilot.good, pilot.count)))
        samples = max(samples_for(sqrt(nearest_half * (1 - nearest_half)), precision), pilot.count)
    work = replace(trials, bounds=(pilot.low, pilot.high))
    batches = run_batches(
        work,
        samples,
        BATCH[trials.kind],
        seed,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
        threads=not trials.solver,
    )
    return sum(batches, next(batches))
