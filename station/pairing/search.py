"""Pairing as a multi-dimensional assignment: one kind of part at a time is dealt again, with the best turn for each.

The search first takes every part's effect as adding to the rest, which is fast and nearly true. It then seats its
best candidates with every contact solved, and keeps only what is better there.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from station.units import Array

BLOCK = 40
SOFTNESS = np.geomspace(0.3, 0.03, 14)
NOISE = 0.05
FINAL_SOFTNESS = 0.015
POLISHES = 4
SETTLED = 0.002  # of a kit, for each kit: a polish that gains less is the last
UNTRIED = 1e3


class PairingProblem(Protocol):
    """Any parts to be paired. Trial kits are `picks[row, part]` and `turns[row, part]`; a state is a row of numbers."""

    @property
    def kinds(self) -> int:
        """How many parts a kit has."""

    def effects(self, part: int) -> Array:
        """`[candidate, turn, state]`: about what each adds to a kit's state."""

    def seat(self, picks: Array, turns: Array) -> Array:
        """The states of these kits, exactly."""

    def cost(self, states: Array, softness: float) -> Array:
        """About 1 for a kit that will not pass and 0 for one that will; see `station.pairing.merit`."""


@dataclass(frozen=True, eq=False)
class Deal:
    """`[kit, part]`"""

    picks: Array
    turns: Array


def _assign(costs: Array) -> tuple[Array, Array]:
    from scipy.optimize import linear_sum_assignment  # late: it takes as long to import as a prediction to run

    rows, columns = linear_sum_assignment(costs)
    return rows, columns


class Search:
    def __init__(self, pool: PairingProblem, kits: int, seed: int = 0) -> None:
        self.pool = pool
        self.random = np.random.default_rng(seed)
        self.effects = [pool.effects(part).astype(np.complex64) for part in range(pool.kinds)]
        self.picks = np.column_stack([self.random.permutation(len(own))[:kits] for own in self.effects])
        self.turns = np.zeros_like(self.picks)
        self.states = pool.seat(self.picks, self.turns)

    def run(self, progress: Callable[[int, int], None] = lambda *_: None, *, quick: bool = False) -> Deal:
        schedule, polishes = (SOFTNESS[::2], 1) if quick else (SOFTNESS, POLISHES)
        parts = len(self.effects)
        rounds = len(schedule) + polishes
        for done, softness in enumerate(schedule, start=1):
            for part in self.random.permutation(parts):
                for kits, offered in self._blocks(part):
                    self._redeal(part, kits, offered, float(softness), NOISE * max(1 - 1.5 * done / len(schedule), 0))
            self.states = self.pool.seat(self.picks, self.turns)
            progress(done, rounds)
        total = gain = np.inf
        for done in range(len(schedule) + 1, rounds + 1):
            for part in range(parts) if gain > SETTLED else ():
                for kits, offered in self._blocks(part):
                    self._polish(part, kits, offered)
            before = total
            total = float(self.pool.cost(self.states, FINAL_SOFTNESS).mean())
            gain = before - total
            progress(done, rounds)
        order = np.argsort(self.pool.cost(self.states, FINAL_SOFTNESS), kind="stable")
        return Deal(self.picks[order], self.turns[order])

    def _blocks(self, part: int) -> Iterator[tuple[Array, Array]]:
        """Groups of kits, each with the candidates that it may take: its own first, then some spares."""
        count = -(-len(self.picks) // BLOCK)
        spares = self.random.permutation(np.setdiff1d(np.arange(len(self.effects[part])), self.picks[:, part]))
        blocks = np.array_split(self.random.permutation(len(self.picks)), count)
        for kits, more in zip(blocks, np.array_split(spares, count), strict=True):
            yield kits, np.concatenate([self.picks[kits, part], more[: 4 * BLOCK]])

    def _guess(self, part: int, kits: Array, offered: Array) -> Array:
        """`[kit, offered, turn, state]`, if effects add."""
        effects = self.effects[part]
        rest = self.states[kits].astype(np.complex64) - effects[self.picks[kits, part], self.turns[kits, part]]
        return rest[:, None, None] + effects[offered]

    def _redeal(self, part: int, kits: Array, offered: Array, softness: float, noise: float) -> None:
        states = self._guess(part, kits, offered)
        costs = self.pool.cost(states, softness)
        costs = costs + noise * self.random.standard_normal(costs.shape)
        rows, columns = _assign(costs.min(axis=2))
        turns = costs[rows, columns].argmin(axis=1)
        self.picks[kits, part] = offered[columns]
        self.turns[kits, part] = turns
        self.states[kits] = states[rows, columns, turns]

    def _polish(self, part: int, kits: Array, offered: Array) -> None:
        guessed = self.pool.cost(self._guess(part, kits, offered), FINAL_SOFTNESS)
        tried = np.zeros(guessed.shape, dtype=bool)
        own = np.arange(len(kits))
        best_turns = np.argsort(guessed, axis=2)[..., :2]
        # Whole deals are tried, since one kit can take a part only if another lets it go.
        for noise in (0.0, NOISE):
            rows, columns = _assign(guessed.min(axis=2) + noise * self.random.random(guessed.shape[:2]))
            tried[rows[:, None], columns[:, None], best_turns[rows, columns]] = True
        doubtful = np.flatnonzero(self.pool.cost(self.states[kits], FINAL_SOFTNESS) > 0.1)
        tried[doubtful, doubtful] = True
        swapped = guessed.min(axis=2)
        swapped[:, : len(kits)] += swapped[:, : len(kits)].T - swapped[own, own]
        for kit in doubtful:
            for other in np.argsort(swapped[kit])[:4]:
                tried[kit, other, best_turns[kit, other]] = True
                if other < len(kits):
                    tried[other, kit, best_turns[other, kit]] = True
        tried[own, own, self.turns[kits, part]] = True
        rows, columns, turns = np.nonzero(tried)
        picks = self.picks[kits[rows]]
        clocks = self.turns[kits[rows]]
        picks[:, part] = offered[columns]
        clocks[:, part] = turns
        states = self.pool.seat(picks, clocks)
        costs = np.full(tried.shape, UNTRIED)
        index = np.cumsum(tried) - 1
        costs[tried] = self.pool.cost(states, FINAL_SOFTNESS)
        rows, columns = _assign(costs.min(axis=2))
        turns = costs[rows, columns].argmin(axis=1)
        self.picks[kits, part] = offered[columns]
        self.turns[kits, part] = turns
        self.states[kits] = states[index.reshape(tried.shape)[rows, columns, turns]]
