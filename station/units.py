"""Millimetres and radians inside; these convert at the edges."""

from math import pi
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

UM = 1e-3
"""One micrometre, in mm."""

ARCSEC = pi / 648_000
"""One arcsecond, in radians."""
