"""Holds a measured part against its own drawing."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from station.design.parts import Part
from station.surfaces.filtering import FeatureFit
from station.surfaces.inference import Estimate, Gauged
from station.surfaces.position import LEAN, TAPER, scales
from station.surfaces.tolerances import functional
from station.units import ARCSEC, UM

ROUNDING = 0.05 * UM
RADIUS_UNWRITTEN = 10 * UM  # of sag: beyond it, a radius without a tolerance is plainly not the drawn one


def outside_tolerance(
    part: Part,
    estimate: Estimate,
    fits: Mapping[str, FeatureFit],
    measured: Collection[str],
    gauges: Mapping[str, Gauged],
) -> Iterator[str]:
    """Words for each measured thing that is beyond a written tolerance."""
    for key, characteristic in part.characteristics.items():
        size = characteristic.size
        if key in measured and size.upper > size.lower:
            by_model = np.sum(estimate.terms * functional(part, characteristic.reads))
            value = size.nominal + (by_model if characteristic.reads else gauges[key].deviation)
            low, high = (characteristic.nearest(value).nominal + each for each in (size.lower, size.upper))
            if not low - ROUNDING <= value <= high + ROUNDING:
                yield f"its {key} is {value:.4f} mm, outside {low:.4f} to {high:.4f}"
    for index, (name, feature) in enumerate(part.features.items()):
        if name not in fits:
            continue
        lean, limit = float(np.linalg.norm(estimate.terms[index, LEAN])), 3 * feature.lateral_sigma
        doubt = 2 * float(np.sqrt(np.sum(estimate.modes[:, index, LEAN] ** 2) / 2))
        if limit and lean - doubt > limit:
            word, per_unit, unit = {
                "wall": ("eccentricity", UM, "µm"),
                "face": ("runout", UM / (2 * part.radius), "µm"),
                "optical": ("centring error", ARCSEC, "arcsec"),
            }[feature.role]
            yield f"the {word} of '{name}' is {lean / per_unit:.1f} {unit}, over {limit / per_unit:.1f}"
        if feature.mechanical and part.form_mm is not None and fits[name].form_mm > part.form_mm + fits[name].noise_mm:
            yield f"the form of '{name}' is {fits[name].form_mm / UM:.1f} µm, over {part.form_mm / UM:g}"
        if not feature.mechanical:
            band, change, per_mm = feature.curvature, estimate.terms[index, TAPER], scales(feature.shape)[TAPER]
            slack = (ROUNDING if band.upper > band.lower else RADIUS_UNWRITTEN) / per_mm
            if not band.lower - slack <= change <= band.upper + slack:
                yield f"the radius of '{name}' is {1 / (band.nominal + change):.3f} mm"
