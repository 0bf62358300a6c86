"""Kits from a stock of modelled parts, each checked by the full solver."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from math import isfinite

import numpy as np

from station.design.model import Design
from station.errors import InputError
from station.mating.chain import Chance
from station.mating.criteria import Criteria
from station.mating.prediction import Prediction, predict
from station.pairing.pool import Pool
from station.pairing.search import Search
from station.surfaces.model import PartModel
from station.units import Array

RANDOM_KITS = 2000
RANK = {"pass": 0, "unsure": 1, "fail": 2}


@dataclass(frozen=True, eq=False)
class Pairing:
    kits: tuple[Prediction, ...]
    """The best first."""
    left_over: tuple[str, ...]
    possible: int
    """How many kits the scarcest part allows."""
    as_they_come: float
    """The share of kits that would be within limits if parts were taken, and turned, at random."""

    @property
    def paired(self) -> float:
        """The share of the possible kits that is expected to be within limits."""
        return sum(kit.pass_probability(aligned=True) for kit in self.kits) / max(self.possible, 1)


def clock_angles(step_deg: float) -> Array:
    """In radians. A step of 0 leaves every mark at the barrel's."""
    if step_deg == 0:
        return np.zeros(1)
    if not (isfinite(step_deg) and 5 <= step_deg <= 180 and abs(360 / step_deg - round(360 / step_deg)) < 1e-9):
        raise InputError(
            f"a clocking step of {step_deg:g}° cannot be used. Give one from 5 to 180 that divides 360, or 0."
        )
    return np.radians(np.arange(round(360 / step_deg)) * step_deg)


def pair(
    design: Design,
    criteria: Criteria,
    models: Iterable[PartModel],
    *,
    step_deg: float,
    progress: Callable[[str, int, int], None],
) -> Pairing:
    stock, clocks = sorted(models, key=lambda model: model.serial), clock_angles(step_deg)
    candidates = {name: [model for model in stock if model.part.name == name] for name in design.parts}
    possible = min(map(len, candidates.values()))
    if not possible:
        return Pairing((), tuple(model.serial for model in stock), 0, 0.0)
    pool = Pool(design, criteria.where(np.isfinite(criteria.limits)), candidates, clocks)
    deal = Search(pool, possible).run(lambda done, total: progress("Pairing", done, total))
    checked = []
    for done, (picks, turns) in enumerate(zip(deal.picks, deal.turns, strict=True), start=1):
        checked.append(predict(design, pool.kit("", picks, turns), criteria))
        progress("Checking kits", done, possible)
    fitting = sorted((kit for kit in checked if kit.verdict != "no-fit"), key=lambda kit: RANK[kit.verdict_aligned])
    kits = tuple(replace(kit, kit=replace(kit.kit, name=f"K{n}")) for n, kit in enumerate(fitting, start=1))
    used = {model.serial for kit in kits for model in kit.kit.parts.values()}
    left_over = tuple(model.serial for model in stock if model.serial not in used)
    return Pairing(kits, left_over, possible, _as_they_come(pool))


def _as_they_come(pool: Pool) -> float:
    random, count, joints = np.random.default_rng(0), len(pool.criteria.limits), len(pool.design.joints)
    picks = np.column_stack([random.integers(len(own), size=RANDOM_KITS) for own in pool.candidates])
    turns = np.column_stack([random.integers(pool.turns_of(part), size=RANDOM_KITS) for part in range(joints + 1)])
    states = pool.seat(picks, turns, Chance.drawn(random, RANDOM_KITS, joints))
    values, _, room = pool.split(states)
    unknown = random.standard_normal((*values.shape, 2)) * np.sqrt(states[:, count + joints :, None].real)
    values = values + np.where(pool.criteria.vector, unknown.view(complex)[..., 0] / 2.45, unknown[..., 0] / 1.96)
    return float(np.mean(pool.criteria.within(values, aligned=True) & (room >= 0)))
