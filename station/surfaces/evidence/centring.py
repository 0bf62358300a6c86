"""A certificate's centring: the tilt of an optical surface against the rim's axis."""

from cmath import isfinite
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, sqrt

import numpy as np

from station.design.parts import Part
from station.errors import MeasurementError, suggestion
from station.surfaces.evidence.observations import Statement
from station.surfaces.position import LEAN
from station.surfaces.tolerances import single_terms
from station.units import ARCSEC

ASSUMED_SIGMA = 5 * ARCSEC  # of each component: a centring tester that turns the lens on its rim
LARGEST_TILT = 3600 * ARCSEC  # a degree: more is another unit, or an angle in the wrong column


@dataclass(frozen=True)
class Centring:
    """In radians, where the rim's axis pierces the surface, with x toward the mark and z from front to back."""

    surface: str
    tilt: complex
    """The slopes of the normal, as x + iy."""
    sigma: float | None = None
    """The standard uncertainty of one component."""
    directed: bool = True
    """False where only the tilt's size is known."""

    @property
    def scatter(self) -> float:
        """The standard deviation of each component, where the direction is not known."""
        return sqrt(abs(self.tilt) ** 2 / 2 + (self.sigma or 0.0) ** 2)


def check_centring(part: Part, centring: Centring) -> None:
    """Refuse a centring that cannot be of this part."""
    if not part.optical:
        raise MeasurementError(f"{part.name} is a {part.kind}, which has no centring. Check the serial.")
    if centring.surface not in part.optical:
        cure = suggestion(centring.surface, part.optical)
        raise MeasurementError(f"{part.name} has no optical surface '{centring.surface}'. {cure}")
    if not isfinite(centring.tilt) or abs(centring.tilt) > LARGEST_TILT:
        raise MeasurementError(
            f"a centring error of {abs(centring.tilt) / ARCSEC:g} arcsec cannot be a finished lens's. Check the unit."
        )
    if not centring.directed and centring.tilt.real < 0:
        raise MeasurementError("the size of a centring error cannot be negative. Give it as x and y, or with an angle.")
    if centring.sigma is not None and not 0 <= centring.sigma < inf:
        raise MeasurementError("the uncertainty of a centring error cannot be negative. Give it as 0 or more.")


def certified_centring(part: Part, centrings: Sequence[Centring]) -> tuple[list[Statement], list[Centring]]:
    """Return the tilts that have a direction, and those known by their size alone. Those of a surface must agree."""
    tilts = []
    sizes = []
    for surface in part.optical:
        if not (own := [each for each in centrings if each.surface == surface]):
            continue
        centring = _combined(own)
        if centring.directed:
            reads = single_terms(part, surface, LEAN)
            values = np.array([centring.tilt.real, centring.tilt.imag])
            tilts.append(Statement("centring", surface, reads, values, centring.sigma or 0.0, reads))
        else:
            sizes.append(centring)
    return tilts, sizes


def _combined(centrings: Sequence[Centring]) -> Centring:
    """Return what several centrings of one surface say together.

    Those with a direction go before those without. Repeating does not lessen a tester's own error.
    """
    directed = any(each.directed for each in centrings)
    used = [each for each in centrings if each.directed == directed]
    tilts = np.array([each.tilt for each in used])
    sigmas = np.array([max(ASSUMED_SIGMA if each.sigma is None else each.sigma, 0.01 * ARCSEC) for each in used])
    mean = complex(np.average(tilts, weights=sigmas**-2))
    sigma = float(sigmas.min())
    if np.all(np.abs(tilts - mean) < 4 * sigmas):
        return Centring(used[0].surface, mean, sigma, directed)
    # They scatter more than they state, as where the mark was found by hand: the 95 % circle is to reach each.
    reach = float(np.abs(tilts - mean).max())
    return Centring(used[0].surface, mean, sqrt(sigma**2 + (reach / 2) ** 2), directed)
