"""Axial errors, which no shift can cure: a shim, or another spacer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from station.units import Array


@dataclass(frozen=True, eq=False)
class AxialChange:
    words: str
    effect: Array
    """On each axial quantity."""


def best_axial_change(values: Array, limits: Array, changes: Sequence[AxialChange]) -> tuple[AxialChange, bool] | None:
    """The change that leaves the most margin, and whether it is enough. None if none is needed, or none helps."""

    def worst(effect: Array | float) -> float:
        return float(np.max(np.abs(values + effect) / limits, initial=0))

    best = min(changes, key=lambda change: worst(change.effect), default=None)
    if best is None or worst(0.0) <= 1 or worst(best.effect) >= worst(0.0):
        return None
    return best, worst(best.effect) <= 1
