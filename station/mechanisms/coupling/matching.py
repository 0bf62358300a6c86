"""Which measured half goes with which, and in which turn.

A state holds every turn's pose and its variance, and costs what its best turn costs. Dealing either half again then
chooses the turns too, so one assignment finds the optimum whichever half is scarcer.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from station.acceptance.verdicts import verdict_on
from station.mechanisms.coupling.layout import Coupling
from station.mechanisms.coupling.requirement import VECTOR, friction_allowance, limits_of, per_um, quantities
from station.mechanisms.coupling.seating import FIGURES
from station.mechanisms.coupling.tolerances import BALLS, GROOVES, moments
from station.mechanisms.coupling.turns import turns_of
from station.pairing.merit import limit_cost
from station.pairing.search import FINAL_SOFTNESS, Search
from station.uncertainty import sigmas_95
from station.units import Array

Halves = Mapping[str, Array]
"""Errors by serial; NaN where they were not measured."""

SIGMAS_95 = sigmas_95(VECTOR)


@dataclass(frozen=True, eq=False)
class Match:
    balls: str
    grooves: str
    turn_deg: int
    poses: Mapping[int, Array]
    """The `FIGURES` in every turn."""
    uncertainty: Array
    """Of the `QUANTITIES`: 95 % of what was not measured, plus friction."""
    verdict: str | None


class CouplingPool:
    """The halves, as a problem for `station.pairing.search`."""

    kinds = 2

    def __init__(self, coupling: Coupling, balls: Halves, grooves: Halves) -> None:
        self.turns = turns_of(coupling)
        self.limits = limits_of(coupling)
        self.friction = friction_allowance(coupling)
        self.per_um = per_um(coupling)
        self.means, sigmas = moments(coupling)
        self.errors = []
        self.variances = []
        for half, measured in enumerate((balls, grooves)):
            errors = np.array(list(measured.values()))
            steps = np.diag(sigmas[half].ravel())
            per_sigma = self._alone(half, self.means[half] + steps.reshape(-1, *errors.shape[1:]))
            self.errors.append(np.where(np.isnan(errors), self.means[half], errors))
            self.variances.append(np.tensordot(np.isnan(errors).reshape(len(errors), -1), per_sigma**2, 1))
        alone = [self._squares(self._alone(half, self.errors[half])).mean() for half in (BALLS, GROOVES)]
        self.typical_square = float(sum(alone)) or 1.0

    def _poses(self, balls: Array, grooves: Array) -> Array:
        return np.stack([turn.pose_errors(balls, grooves) for turn in self.turns], axis=-2)

    def _alone(self, half: int, errors: Array) -> Array:
        halves = (errors, self.means[GROOVES]) if half == BALLS else (self.means[BALLS], errors)
        return self._poses(*halves) - self._poses(*self.means)

    def _squares(self, poses: Array) -> Array:
        return np.sum((quantities(poses) / self.per_um) ** 2, axis=-1)

    def effects(self, part: int) -> Array:
        states = np.concatenate([self._alone(part, self.errors[part]), self.variances[part]], axis=-1)
        return states.reshape(len(states), 1, -1)

    def seat(self, picks: Array, turns: Array) -> Array:
        balls, grooves = picks.T
        poses = self._poses(self.errors[BALLS][balls], self.errors[GROOVES][grooves])
        variances = self.variances[BALLS][balls] + self.variances[GROOVES][grooves]
        return np.concatenate([poses, variances], axis=-1).reshape(len(picks), -1).astype(complex)

    def unpack(self, states: Array) -> tuple[Array, Array]:
        """Each turn's pose and uncertainty."""
        poses, variances = np.split(states.real.reshape(*states.shape[:-1], -1, 2 * len(FIGURES)), 2, axis=-1)
        sigmas = quantities(np.sqrt(np.maximum(variances, 0))) / np.sqrt(1 + VECTOR)
        return poses, SIGMAS_95 * sigmas + self.friction

    def turn_costs(self, states: Array, softness: float) -> Array:
        """Without limits: the sum of squares of the point's shift and of the rotations, taken at the balls."""
        (poses, uncertainties) = self.unpack(states)
        limited = np.isfinite(self.limits)
        if not limited.any():
            return self._squares(poses) / self.typical_square
        size, uncertainty = ((each / self.limits)[..., limited] for each in (np.abs(quantities(poses)), uncertainties))
        return limit_cost(size, uncertainty, VECTOR[limited], softness)

    def cost(self, states: Array, softness: float) -> Array:
        return self.turn_costs(states, softness).min(axis=-1)

    def verdict(self, pose: Array, uncertainty: Array) -> str | None:
        return (
            verdict_on(np.abs(quantities(pose)), uncertainty, self.limits) if np.isfinite(self.limits).any() else None
        )


def match(coupling: Coupling, balls: Halves, grooves: Halves) -> list[Match]:
    """As many pairs as the scarcer half allows, the best first."""
    stock = CouplingPool(coupling, balls, grooves)
    deal = Search(stock, min(len(balls), len(grooves))).run()
    states = stock.seat(deal.picks, deal.turns)
    degrees = [turn.degrees for turn in stock.turns]
    best = stock.turn_costs(states, FINAL_SOFTNESS).argmin(axis=1)
    serials = (list(balls), list(grooves))
    return [
        Match(
            serials[BALLS][picks[BALLS]],
            serials[GROOVES][picks[GROOVES]],
            degrees[turn],
            dict(zip(degrees, poses, strict=True)),
            uncertainties[turn],
            stock.verdict(poses[turn], uncertainties[turn]),
        )
        for picks, turn, poses, uncertainties in zip(deal.picks, best, *stock.unpack(states), strict=True)
    ]
