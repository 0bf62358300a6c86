"""Which measured blocks go together, so that their misfits cancel in the parasitic motion."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from station.mechanisms.flexure.drawing import INPUTS, Stage
from station.mechanisms.flexure.exchanges import exchanged
from station.mechanisms.flexure.performance import perform
from station.pairing.merit import limit_cost
from station.pairing.search import Search
from station.units import UM, Array

PLACES = INPUTS[:-1]
KINDS = tuple(place.rstrip("'") for place in PLACES)
# the second is sharings × stages
MOST_SHARINGS = 6
EFFORT = 30
RANDOM_STAGES = 2000
_TERMS = np.array(list(combinations_with_replacement(range(len(PLACES) + 1), 3))).T
AIM = 0.1  # of the parasitic motion as the blocks come: a wider limit would leave the search nothing to do


@dataclass(frozen=True, eq=False)
class Matching:
    picks: Array
    """`[stage, place]`: indices among the blocks of that place's kind."""
    sizes: Array
    """`[stage, input]`, with leaves at mid-tolerance."""
    as_they_come: Array
    """The parasitic motions of stages put together at random."""


class _Cubic:
    """The parasitic motion at both ends of the stroke, over the range of some blocks, by least squares."""

    def __init__(self, stage: Stage, lengths: list[Array], random: np.random.Generator) -> None:
        self.middles = np.array([(own.max() + own.min()) / 2 for own in lengths])
        self.reach = np.array([max(np.ptp(own) / 2, UM) for own in lengths])
        trials = self.middles + self.reach * random.uniform(-1, 1, (2 * _TERMS.shape[1], len(PLACES)))
        self.weights = np.linalg.lstsq(self._terms(trials), perform(stage, _with_leaves(stage, trials)).parasitic)[0]

    def __call__(self, blocks: Array) -> Array:
        return self._terms(blocks) @ self.weights

    def _terms(self, blocks: Array) -> Array:
        return np.column_stack([np.ones(len(blocks)), (blocks - self.middles) / self.reach])[:, _TERMS].prod(axis=1)


@dataclass(frozen=True, eq=False)
class _Pool:
    """A pairing problem, in which each place has its own candidates and a state is the parasitic motion in aims."""

    lengths: list[Array]
    motion: _Cubic
    aim: float
    kinds: int = len(PLACES)

    def effects(self, part: int) -> Array:
        trials = np.tile(self.motion.middles, (len(self.lengths[part]), 1))
        trials[:, part] = self.lengths[part]
        return (self.motion(trials) - self.motion(self.motion.middles[None]))[:, None] / self.aim

    def seat(self, picks: Array, turns: Array) -> Array:
        return self.motion(_picked(self.lengths, picks)).astype(complex) / self.aim

    def cost(self, states: Array, softness: float) -> Array:
        size = np.abs(states)
        return limit_cost(size, np.zeros_like(size), np.zeros(2, bool), softness)


def match(stage: Stage, stock: Mapping[str, Array], seed: int = 0) -> Matching:
    """As many stages as the lengths in `stock[kind]` allow: the most within the limit, and then the least RMS.

    The search deals each place from its own candidates, so a kind is first shared out between the two guides, in
    several ways, and exchanges then undo that restriction. Both go by a cubic of the model over these blocks' range.
    """
    lengths = [stock[kind] for kind in KINDS]
    random = np.random.default_rng(seed)
    count = min(len(stock[kind]) // KINDS.count(kind) for kind in KINDS)
    motion = _Cubic(stage, lengths, random)
    chance = motion(_picked(lengths, _at_random(lengths, random)))
    limit = stage.limits.parasitic or np.inf
    scale = max(float(np.sqrt(np.mean(chance**2))), 1e-14)
    close = min(limit, AIM * scale)
    aims = {close, limit} if np.abs(chance).max() > limit else {close}

    def cost(picks: Array) -> Array:
        size = np.abs(motion(_picked(lengths, picks)))
        return (size.max(axis=1) > limit) + np.square(size / scale).sum(axis=1) / (100 * count)  # the limit first

    deals = []
    for sharing in range(np.clip(EFFORT // count, 1, MOST_SHARINGS)):
        shares = _shared(stock, random)
        for aim in sorted(aims):
            pool = _Pool([own[share] for own, share in zip(lengths, shares, strict=True)], motion, aim)
            picks = _picked(shares, Search(pool, count, seed + sharing).run(quick=True).picks)
            deals.append(exchanged(picks, KINDS, [len(own) for own in lengths], cost))
    best = min(deals, key=lambda picks: cost(picks).sum())
    return Matching(best, _with_leaves(stage, _picked(lengths, best)), chance)


def _with_leaves(stage: Stage, blocks: Array) -> Array:
    return np.column_stack([blocks, np.full(len(blocks), stage.middles[-1])])


def _picked(candidates: list[Array], picks: Array) -> Array:
    return np.column_stack([own[column] for own, column in zip(candidates, picks.T, strict=True)])


def _at_random(lengths: list[Array], random: np.random.Generator) -> Array:
    picks = np.column_stack([random.integers(len(own), size=RANDOM_STAGES) for own in lengths])
    for place in range(1, len(PLACES), 2):  # no block is in both guides
        count = len(lengths[place])
        picks[:, place] = (picks[:, place - 1] + random.integers(1, count, RANDOM_STAGES)) % count
    return picks


def _shared(stock: Mapping[str, Array], random: np.random.Generator) -> list[Array]:
    """Each place's candidates. Neighbours in length go to opposite guides, so that every block has a near twin."""
    shares = []
    for kind in dict.fromkeys(KINDS):
        order = np.argsort(stock[kind], kind="stable")
        ways = KINDS.count(kind)
        guides = np.concatenate([random.permutation(ways) for _ in range(0, len(order), ways)])[: len(order)]
        shares += [order[guides == guide] for guide in range(ways)]
    return shares
