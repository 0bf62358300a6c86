"""Where a probe's ball goes to measure a part: rings on each feature, and the moves between them.

Every ring starts and ends toward the part's mark, so that all moves lie in one half section, where places are r + iz.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count

import numpy as np

from station.design.parts import Part
from station.design.shapes import Shape, Wall
from station.design.solid import Solid
from station.units import Array

MARGIN = 0.12  # mm that the ball keeps from edges, and from surfaces that it is not probing
OUTLINE_ERROR = 0.02
INNERMOST = 0.25  # of a glass surface's radius


@dataclass(frozen=True)
class Ring:
    feature: str
    centre: complex
    """Of the ball, at contact."""
    normal: complex
    route: tuple[complex, ...]
    """The moves that lead to it, ending stood off from the contact."""


@dataclass(frozen=True)
class ProbingPlan:
    home: complex
    """On the axis, above the part: where the plan starts and ends."""
    clear_radius: float
    clear_below: float
    rings: tuple[Ring, ...]
    way_home: tuple[complex, ...]
    unreachable: tuple[str, ...]


def in_space(place: complex) -> Array:
    return np.array([place.real, 0.0, place.imag])


def plan_probing(
    part: Part,
    features: Sequence[str],
    *,
    ball_radius: float,
    approach: float,
    clearance: float,
    rings: int,
    top: float,
) -> ProbingPlan:
    """`top` is the height of the tallest part that the fixture may hold next, above which the probe is left."""
    solid, keep = Solid(part), ball_radius + min(MARGIN, approach - OUTLINE_ERROR)
    gap = ball_radius + clearance
    home, outside, below = complex(0, max(solid.top, top) + gap), solid.radius + gap, solid.bottom - gap
    router = _Router(solid, keep, (0.0, outside), (home.imag, below))
    planned, unreachable, here = list[Ring](), [], home
    for name in features:
        before = len(planned)
        for centre, normal in _contacts(solid, part.features[name].shape, ball_radius, approach, keep, rings, name):
            if route := router.route(here, centre + approach * normal):
                planned.append(Ring(name, centre, normal, route))
                here = route[-1]
        if len(planned) == before:
            unreachable.append(name)
    way_home = router.route(here, home) or (*(place for ring in planned[::-1] for place in ring.route[::-1]), home)
    return ProbingPlan(home, outside, below, tuple(planned), way_home, tuple(unreachable))


def _contacts(
    solid: Solid, shape: Shape, ball: float, approach: float, keep: float, rings: int, name: str
) -> Iterator[tuple[complex, complex]]:
    """Ball centres and normals, spread over the widest band of the feature where nothing else is in the way."""
    low, high = shape.span
    margin = min(max(MARGIN, 0.03 * (high - low)), (high - low) / 3)
    across = np.linspace(low + margin if low or isinstance(shape, Wall) else INNERMOST * high, high - margin, 49)
    if isinstance(shape, Wall):
        surface, normal = shape.radius + 1j * across, np.full(len(across), complex(shape.outward))
    else:
        surface, normal = across + 1j * shape.height(across), shape.outward * (1j - shape.slope(across))
        normal = normal / np.abs(normal)
    centre = surface + ball * normal
    free = solid.nearest(centre + approach * normal)[0] >= keep
    for aside in (-MARGIN, 0, MARGIN):
        free &= solid.nearest(centre + 1j * aside * normal)[0] >= ball - OUTLINE_ERROR
    bands = np.split(np.arange(len(free)), np.flatnonzero(np.diff(free)) + 1)
    band = max((band for band in bands if free[band[0]]), key=len, default=None)
    if band is not None:
        wanted = rings * (3 if name.endswith("bore") else 1)  # every rim of the stack meets it, each at its own height
        shares = np.linspace(0, 1, wanted) if wanted > 1 else np.array([0.5])
        for index in np.unique(band[np.rint(shares * (len(band) - 1)).astype(int)]):
            yield complex(centre[index]), complex(normal[index])


@dataclass(frozen=True)
class _Router:
    solid: Solid
    keep: float
    radii: tuple[float, ...]
    heights: tuple[float, ...]

    def route(self, start: complex, end: complex) -> tuple[complex, ...] | None:
        """The shortest way by moves along r or z alone; None if there is none."""
        radii, heights = {start.real, end.real, *self.radii}, {start.imag, end.imag, *self.heights}
        places = sorted((complex(r, z) for r in radii for z in heights), key=lambda place: (place.real, place.imag))
        order, seen = count(1), set[complex]()
        queue: list[tuple[float, int, complex, tuple[complex, ...]]] = [(0.0, 0, start, ())]
        while queue:
            length, _, previous, route = heappop(queue)
            here = route[-1] if route else start
            if here in seen or self.solid.least_distance(previous, here) < self.keep:
                continue
            if here == end:
                return route or (end,)
            seen.add(here)
            for place in places:
                if place not in seen and (place.real == here.real or place.imag == here.imag):
                    heappush(queue, (length + abs(place - here) + 1, next(order), here, (*route, place)))
        return None
