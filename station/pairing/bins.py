"""Size groups for a fit, for shops that sort parts into bins and do not serialise them. Sizes are deviations, in mm."""

from dataclasses import dataclass
from itertools import pairwise
from math import ceil

import numpy as np
from scipy.special import ndtri

from station.design.sizes import Size
from station.errors import InputError
from station.units import Array

MOST_GROUPS = 50


@dataclass(frozen=True)
class SizeGroup:
    hole: tuple[float, float]
    shaft: tuple[float, float]
    holes: int
    shafts: int

    @property
    def clearance(self) -> tuple[float, float]:
        """On the diameter, at its worst either way."""
        return self.hole[0] - self.shaft[1], self.hole[1] - self.shaft[0]


def typical_sizes(size: Size, count: int) -> Array:
    """Evenly through a normal distribution whose ±3σ is the band."""
    return size.middle + size.sigma * ndtri((np.arange(count) + 0.5) / count)


def equal_groups(hole: Size, shaft: Size, count: int) -> tuple[Array, Array]:
    """Each band cut into so many: the edges of the holes' groups, and of the shafts'."""
    return np.linspace(hole.lower, hole.upper, count + 1), np.linspace(shaft.lower, shaft.upper, count + 1)


def groups_for_clearance(hole: Size, shaft: Size, least: float, most: float) -> tuple[Array, Array]:
    """Groups so narrow that any hole and shaft of one group have a clearance in this range."""
    width = (most - least) / 2
    middle = (most + least) / 2
    low = min(hole.lower, shaft.lower + middle)
    high = max(hole.upper, shaft.upper + middle)
    if not width > (high - low) / MOST_GROUPS:
        raise InputError(
            f"that range of clearance needs over {MOST_GROUPS} groups. Widen it, and give the least first."
        )
    count = ceil((high - low) / width - 1e-9)
    edges = (low + high) / 2 + width * (np.arange(count + 1) - count / 2)
    return edges, edges - middle


def sort_into(edges: tuple[Array, Array], holes: Array, shafts: Array) -> list[SizeGroup]:
    counts = np.histogram(holes, edges[0])[0], np.histogram(shafts, edges[1])[0]
    return list(map(SizeGroup, *(pairwise(own.tolist()) for own in edges), *(own.tolist() for own in counts)))
