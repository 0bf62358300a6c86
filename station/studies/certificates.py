"""What a supplier's certificate would say of an imagined lens."""

import numpy as np

from station.surfaces.evidence.centring import Centring
from station.surfaces.model import PartModel
from station.surfaces.position import LEAN, TAPER
from station.units import ARCSEC

CENTRING_SIGMA = 2 * ARCSEC
RADIUS_SIGMA = 5e-5  # of the radius: an interferometer on a length rail


def certify(true: PartModel, random: np.random.Generator) -> tuple[dict[str, float], list[Centring]]:
    """Return the radii, by their keys as readings, and each optical surface's centring.

    A radius is certified where the drawing gives it a tolerance.
    """
    radii = {}
    centring = []
    for key, name in true.part.radius_keys.items():
        terms = true.surfaces[name].position
        drawn = true.part.features[name].curvature
        if drawn.nominal and drawn.sigma:
            radii[key] = round(random.normal(1, RADIUS_SIGMA) / (drawn.nominal + terms[TAPER]), 4)
        tilt = ARCSEC * complex(*np.round(random.normal(terms[LEAN], CENTRING_SIGMA) / ARCSEC, 1))
        centring.append(Centring(name, tilt, CENTRING_SIGMA))
    return radii, centring
