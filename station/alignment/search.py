"""Which elements to move: every choice is tried, the smallest first."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations
from math import comb

import numpy as np

from station.alignment.margins import widest_margins
from station.alignment.shifts import Discs, best_shifts, free_shifts
from station.errors import InputError
from station.units import Array

LEFT_WITHOUT_LIMITS = 0.1
"""Without limits, the goal is to leave this share of the observed root sum of squares."""

_TIE = 1e-6  # residuals closer than this share of the observation are equal
_MOST_CHOICES = 200_000
_ONE_BATCH = 100
_WORTH_A_MOVE = 0.03  # of a limit that is met already


@dataclass(frozen=True, eq=False)
class ShiftChoice:
    elements: tuple[int, ...]
    shifts: Array
    residual: Array
    reached: bool

    @property
    def residual_rss(self) -> float:
        return _rss(self.residual)


@dataclass(frozen=True, eq=False)
class ShiftSearch:
    """`levers[aberration, element]` per µm; `limits` is inf for an aberration that has none.

    Limits are met by `margin`, a share of each, if the allowed moves can do that.
    """

    levers: Array
    observed: Array
    discs: Discs
    limits: Array | None
    margin: float = 0.0

    @cached_property
    def travel(self) -> Array:
        """The most that each element can shift, by the discs that bound it alone."""
        matrix = abs(self.discs.matrix)
        alone = (matrix > 0) & (np.count_nonzero(matrix, axis=1) == 1)[:, None]
        reach = (self.discs.radii + abs(self.discs.places))[:, None] / np.where(alone, matrix, 1)
        return np.where(alone, reach, np.inf).min(axis=0, initial=np.inf)

    def best(self, max_moves: int) -> ShiftChoice:
        best = self._judge((), np.zeros(0, complex))
        count = len(self.travel)
        if not count:
            return best
        sizes = range(1, min(max_moves, count) + 1)
        if too_many := [size for size in sizes if comb(count, size) > _MOST_CHOICES]:
            raise InputError(
                f"There are too many ways to move {too_many[0]} of {count} elements. "
                f"Allow at most {too_many[0] - 1} moves, or fewer elements."
            )
        if self.limits is not None:
            best = self._within_limits(self.limits, sizes) or best
        if best.reached:
            return best
        ideal = self._solve(tuple(range(count)))
        for size in sizes:
            if best.reached or (not ideal.reached and best.residual_rss <= ideal.residual_rss + self._tie):
                break
            best = self._improve(best, size)
        return best

    def _within_limits(self, limits: Array, sizes: range) -> ShiftChoice | None:
        """The fewest moves that meet the limits by the margin or, failing that, the widest margin of any."""
        limited = np.isfinite(limits)
        count = len(self.travel)
        levers = (self.levers / limits[:, None])[limited]
        observed = (self.observed / limits)[limited]
        least = float(abs(observed).max())
        best = None
        groups = [list(combinations(range(count), size)) for size in sizes]
        for choices in [list(chain(*groups))] if 0 < sum(map(len, groups)) < _ONE_BATCH else groups:
            if least <= 1 - self.margin:
                break
            worst, shifts = widest_margins(levers, observed, self.discs, choices)
            for index in sorted(range(len(choices)), key=lambda n: (len(choices[n]), round(float(worst[n]), 3))):
                more = len(choices[index]) > (len(best.elements) if best else 0)
                if more and least <= 1 - self.margin:
                    break
                if worst[index] < least - (_WORTH_A_MOVE if more and least <= 1 else 1e-3):
                    least = worst[index]
                    best = self._judge(choices[index], shifts[index, list(choices[index])])
        return best if best and best.reached else None

    def _improve(self, best: ShiftChoice, size: int) -> ShiftChoice:
        """Cheap lower bounds on the residual spare most choices their bounded solve."""
        choices = combinations(range(len(self.travel)), size)
        for floor, elements in sorted((self._floor(elements), elements) for elements in choices):
            worth_trying = max(best.residual_rss + self._tie, 0 if best.reached else self._largest_passing_rss)
            if floor > worth_trying:
                break
            if self._floor_along(best.residual, elements) <= worth_trying:
                choice = self._solve(elements)
                best = choice if self._beats(choice, best) else best
        return best

    def _floor(self, elements: tuple[int, ...]) -> float:
        levers = self.levers[:, elements]
        with_free_travel = _rss(self.observed + levers @ free_shifts(levers, self.observed))
        return max(with_free_travel, self._floor_along(self.observed, elements))

    def _floor_along(self, direction: Array, elements: tuple[int, ...]) -> float:
        """The observation's part along any direction, less the most that full travel can take from that part."""
        travel = self.travel[list(elements)]
        if np.isinf(travel).any() or not direction.any():
            return 0.0
        reach = travel @ abs(direction @ self.levers[:, elements])
        return float(np.vdot(direction, self.observed).real - reach) / _rss(direction)

    def _solve(self, elements: tuple[int, ...]) -> ShiftChoice:
        levers = self.levers[:, elements]
        discs = self.discs.of(elements)
        return self._judge(elements, best_shifts(levers, self.observed, discs))

    def _judge(self, elements: tuple[int, ...], shifts: Array) -> ShiftChoice:
        residual = self.observed + self.levers[:, elements] @ shifts
        if self.limits is None:
            return ShiftChoice(elements, shifts, residual, _rss(residual) <= self._largest_passing_rss)
        return ShiftChoice(elements, shifts, residual, bool((abs(residual) <= self.limits).all()))

    def _beats(self, choice: ShiftChoice, best: ShiftChoice) -> bool:
        if choice.reached != best.reached:
            return choice.reached
        if abs(choice.residual_rss - best.residual_rss) > self._tie:
            return choice.residual_rss < best.residual_rss
        if len(choice.elements) != len(best.elements):
            return len(choice.elements) < len(best.elements)
        motion = _rss(choice.shifts)
        best_motion = _rss(best.shifts)
        if abs(motion - best_motion) > _TIE * best_motion:
            return motion < best_motion
        return choice.elements < best.elements

    @property
    def _tie(self) -> float:
        return _TIE * _rss(self.observed)

    @property
    def _largest_passing_rss(self) -> float:
        if self.limits is None:
            return LEFT_WITHOUT_LIMITS * _rss(self.observed) * (1 + 1e-12)  # exactly nine tenths counts
        return _rss(self.limits)


def _rss(vectors: Array) -> float:
    return float(np.linalg.norm(vectors))
