"""Reasons not to trust a fit, though it is the best that the points allow."""

from math import acos, degrees

import numpy as np

from station.surfaces.fits.least_squares import rival_cones, rival_cylinders
from station.surfaces.fits.shapes import Circle, Cone, Cylinder, Plane, Shape, rms_mm
from station.surfaces.fits.spread import principal_axes
from station.units import Array


def fit_warnings(fit: Shape, points: Array) -> list[str]:
    name = type(fit).__name__.lower()
    spreads, _ = principal_axes(points)
    misfit = float(np.std(fit.distances(points)))
    found = []
    if len(points) <= fit.freedoms:
        found.append(f"{len(points)} points fit a {name} exactly, so they show no form error. Measure more to see it.")
    if isinstance(fit, Circle):
        unlike = misfit > 0.05 * spreads[0] or spreads[2] > 0.2 * spreads[0]
    else:
        unlike = misfit > 0.05 * spreads[1]
    if isinstance(fit, Plane | Circle) and spreads[1] < 1e-4 * spreads[0]:
        found.append(f"The points are nearly collinear, so the {name} is poorly fixed. Spread them wider.")
    elif unlike:
        scatter = np.hypot(rms_mm(fit, points), spreads[2] if isinstance(fit, Circle) else 0)
        found.append(
            f"The points lie {scatter:.3g} mm RMS from this {name}, which is much for their spread. "
            "Check the shape, and look for stray points."
        )
    elif not isinstance(fit, Plane | Circle) and spreads[2] < max(3 * misfit, 1e-4 * spreads[1]):
        found.append(f"The points lie nearly in one plane, so the {name} is poorly fixed. Spread them wider.")
    elif isinstance(fit, Cylinder | Cone):
        rivals = rival_cylinders(points) if isinstance(fit, Cylinder) else rival_cones(points)
        if len(rivals) > 1:
            angle = degrees(acos(abs(rivals[0].direction @ rivals[1].direction)))
            found.append(
                f"The fit is ambiguous: another {name}, with its axis {angle:.0f}° away, fits about as well. "
                "Measure more points, at other angles and heights."
            )
    return found
