"""What decides whether a kit is good: quantities that are linear in its figures, and a limit on the size of each."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from station.design.model import Design
from station.mating.figures import ERRORS, Figures, as_limited, surface_heights
from station.units import Array


@dataclass(frozen=True, eq=False)
class Criteria:
    names: tuple[str, ...]
    limits: Array
    by_element: Array
    """`[element, error, quantity]`"""
    by_surface: Array
    """`[surface, 2, quantity]`"""
    vector: Array
    """Whether each quantity is a vector, and not a signed number."""

    def values(self, figures: Figures) -> Array:
        """`[row, quantity]`"""
        return np.tensordot(figures.elements, self.by_element, 2) + np.tensordot(figures.surfaces, self.by_surface, 2)

    def where(self, kept: Array) -> "Criteria":
        names = tuple(name for name, keep in zip(self.names, kept, strict=True) if keep)
        return Criteria(
            names, self.limits[kept], self.by_element[..., kept], self.by_surface[..., kept], self.vector[kept]
        )


@lru_cache(maxsize=16)
def geometric_criteria(design: Design) -> Criteria:
    """The design's limits on decenter, tilt and despace."""
    count = design.limits.size
    by_element = as_limited(design, np.eye(count, dtype=complex).reshape(count, -1, len(ERRORS)))
    every = Criteria(
        tuple(f"{element} {error}" for element in design.elements for error in ERRORS),
        design.limits.ravel(),
        by_element.reshape(-1, len(ERRORS), count),
        np.zeros((len(surface_heights(design)), 2, count)),
        np.tile([True, True, False], len(design.elements)),
    )
    return every.where(np.isfinite(every.limits))
