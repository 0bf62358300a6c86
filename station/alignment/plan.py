"""From observed aberrations to moves. Vectors are complex numbers x + iy in the barrel's frame, in µm."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import hypot, inf, isinf

import numpy as np

from station.alignment.search import ShiftSearch
from station.alignment.shifts import Discs
from station.errors import InputError
from station.optics.sensitivities import Sensitivities
from station.units import Array

_CANCELLING = 10  # the moves' separate effects, as a multiple of their joint effect
_IMPLAUSIBLE_SHIFT_UM = 1000
_LARGEST_ABERRATION_UM = 1e9


@dataclass(frozen=True)
class Move:
    element: str
    shift_um: complex
    at_end_of_travel: bool


@dataclass(frozen=True)
class ShiftPlan:
    """The strongest move comes first. The mappings hold the observed aberrations only, under their names there."""

    moves: tuple[Move, ...]
    observed: Mapping[str, complex]
    residual: Mapping[str, complex]
    limits: Mapping[str, float] | None
    reached: bool
    warnings: tuple[str, ...]

    @property
    def observed_rss_um(self) -> float:
        return hypot(*map(abs, self.observed.values()))

    @property
    def residual_rss_um(self) -> float:
        return hypot(*map(abs, self.residual.values()))


def plan_moves(
    sensitivities: Sensitivities,
    observed: Mapping[str, complex],
    *,
    travel_um: Mapping[str, float],
    limits: Mapping[str, float] | None = None,
    max_moves: int = 3,
    room: Discs | None = None,
    margin: float = 0.0,
) -> ShiftPlan:
    """The fewest moves that reach the goal or, failing that, the least residual within `max_moves`.

    The goal is each aberration's length within its limit or, without limits, nine tenths of the root sum of squares
    removed. Only the keys of `travel_um` move, each by at most that length, which may be inf. Among equally few moves
    the widest margin wins or, without limits, the least residual and then the least motion. Limits are met by
    `margin`, a share of each, where that is possible. `room` bounds the shifts of all the table's elements in place of
    their travel; the aberrations are then weighed by their limits.
    """
    _check_numbers(observed, travel_um, limits or {}, max_moves)
    columns = [sensitivities.column(name) for name in observed]
    if len(set(columns)) < len(columns):
        raise InputError(f"The observation names one aberration twice among {', '.join(observed)}. Keep one of them.")
    bounds = _limits_by_column(sensitivities, limits, columns) if limits else None
    rows = sorted(sensitivities.row(element) for element in travel_um)
    rows = [row for row in rows if travel_um[sensitivities.elements[row]] and sensitivities.per_um[row, columns].any()]
    travel = np.array([travel_um[sensitivities.elements[row]] for row in rows], float)
    before = np.array(list(observed.values()), complex)
    discs = Discs.of_travel(travel) if room is None else room.of(rows)
    weight = np.ones(len(columns)) if room is None or bounds is None else 1 / bounds
    levers = (sensitivities.per_um[rows][:, columns] * weight).T
    choice = ShiftSearch(levers, before * weight, discs, None if bounds is None else bounds * weight, margin).best(
        max_moves
    )

    effects = sensitivities.per_um[[rows[index] for index in choice.elements]] * choice.shifts[:, None]
    moves = [
        Move(sensitivities.elements[rows[index]], complex(shift), bool(abs(shift) >= travel[index] * (1 - 1e-6)))
        for index, shift in zip(choice.elements, choice.shifts, strict=True)
    ]
    strongest_first = np.argsort(-np.linalg.norm(effects[:, columns], axis=1), kind="stable")
    return ShiftPlan(
        moves=tuple(moves[index] for index in strongest_first),
        observed=dict(zip(observed, before.tolist(), strict=True)),
        residual=dict(zip(observed, (before + effects[:, columns].sum(axis=0)).tolist(), strict=True)),
        limits=None if bounds is None else {n: float(b) for n, b in zip(observed, bounds, strict=True) if b < inf},
        reached=choice.reached,
        warnings=(
            *_unobserved(sensitivities.aberrations, columns, effects),
            *_warnings(moves, effects[:, columns], travel_um),
        ),
    )


def _check_numbers(
    observed: Mapping[str, complex], travel_um: Mapping[str, float], limits: Mapping[str, float], max_moves: int
) -> None:
    if not observed:
        raise InputError("No aberration was observed. Give at least one.")
    if max_moves < 0:
        raise InputError(f"The number of moves cannot be {max_moves}. Give 0 or more.")
    for name, vector in observed.items():
        if not abs(vector) < _LARGEST_ABERRATION_UM:
            raise InputError(f"The observed '{name}' cannot be {abs(vector):g} µm. Check the number and its unit.")
    for element, travel in travel_um.items():
        if not travel >= 0:
            raise InputError(f"The travel of {element} cannot be {travel:g} µm. Give a length of 0 or more.")
    for name, limit in limits.items():
        if not limit > 0:
            raise InputError(f"The limit on '{name}' cannot be {limit:g} µm. Give a length above 0.")


def _limits_by_column(sensitivities: Sensitivities, limits: Mapping[str, float], columns: Sequence[int]) -> Array:
    by_column = {sensitivities.column(name): limit for name, limit in limits.items()}
    if by_column.keys().isdisjoint(columns):
        raise InputError(f"No aberration with a limit was observed. Observe {' or '.join(limits)}.")
    return np.array([by_column.get(column, inf) for column in columns], float)


def _unobserved(aberrations: Sequence[str], columns: Sequence[int], effects: Array) -> Iterator[str]:
    for column, name in enumerate(aberrations):
        if column not in columns:
            change = abs(effects[:, column].sum())
            consequence = f", and the moves change it by {change:.3g} µm" if change else ""
            yield f"'{name}' was not observed, so it is unknown{consequence}. Observe it to have it taken into account."


def _warnings(moves: Sequence[Move], effects: Array, travel_um: Mapping[str, float]) -> Iterator[str]:
    apart = np.linalg.norm(effects, axis=1).sum()
    together = np.linalg.norm(effects.sum(axis=0))
    if apart > _CANCELLING * together > 0:
        yield (
            f"The shifts of {' and '.join(move.element for move in moves)} nearly cancel: apart they do "
            f"{apart / together:.0f} times what they do together, so a small error in a shift or in the table spoils "
            "the result. Limit the travel, or allow fewer moves."
        )
    for move in moves:
        if isinf(travel_um[move.element]) and abs(move.shift_um) > _IMPLAUSIBLE_SHIFT_UM:
            yield (
                f"{move.element} would shift by {abs(move.shift_um):.0f} µm, where a linear table is unlikely to hold. "
                "Check the units, and give the travel that the mount allows."
            )
