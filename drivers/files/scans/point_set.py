"""Measured points, with what their file says about them."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Side: TypeAlias = Literal["inner", "outer"]


@dataclass(frozen=True, eq=False)
class PointSet:
    place: str
    """The file and the set or feature, for messages."""
    points_mm: NDArray[np.float64]
    compensated: bool | None = None
    """True for surface points, False for the centres of a probe's ball, None where the file does not say."""
    ball_radius_mm: float | None = None
    side: Side | None = None
    """`inner` for a bore, `outer` for a shaft."""
    outward: NDArray[np.float64] | None = None
    """For a plane, the nominal normal, which points out of the material."""
    warnings: tuple[str, ...] = ()
