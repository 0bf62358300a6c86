"""Where a gauge or a certificate says one thing of a part, and its scan another."""

from collections.abc import Sequence
from dataclasses import replace
from math import hypot

import numpy as np

from station.design.parts import Part
from station.surfaces import position
from station.surfaces.evidence.centring import Centring
from station.surfaces.evidence.observations import Statement
from station.surfaces.inference import DISAGREES, Estimate
from station.surfaces.tolerances import single_terms
from station.units import ARCSEC, UM, Array


def held_against_sizes(part: Part, estimate: Estimate, sizes: Sequence[Centring]) -> tuple[Estimate, list[str]]:
    """Return the estimate, widened where a scanned tilt is not of its certified size, and a remark on each."""
    remarks = []
    for each in sizes:
        reads = single_terms(part, each.surface, position.LEAN)
        scanned = float(np.linalg.norm(np.tensordot(reads, estimate.terms, 2)))
        sigma = hypot(np.linalg.norm(np.tensordot(reads, estimate.modes, ((1, 2), (1, 2))), 2), each.sigma or 0.0)
        if abs(scanned - abs(each.tilt)) > (DISAGREES + 0.5) * sigma:
            reach = (scanned + abs(each.tilt)) / 2
            estimate = replace(estimate, own_modes=np.concatenate([reach * reads, estimate.own_modes]))
            remarks.append(
                f"certificate and scan disagree on the centring of '{each.surface}': {abs(each.tilt) / ARCSEC:.0f} "
                f"arcsec against {scanned / ARCSEC:.0f}. The uncertainty is widened; check the serial and the unit"
            )
    return estimate, remarks


def disagreement_words(part: Part, statement: Statement, difference: Array) -> str:
    if statement.kind == "size":
        return (
            f"gauge and cloud disagree on its {statement.name}: the gauge reads {abs(difference[0]) / UM:.1f} µm "
            f"{'more' if difference[0] > 0 else 'less'}. The uncertainty is widened; check both, and the serial"
        )
    if statement.kind == "radius":
        stated = part.features[statement.name].curvature.nominal + statement.values[0]
        certified, scanned = (f"{1 / each:.3f}" if each else "inf" for each in (stated, stated - difference[0]))
        return (
            f"certificate and scan disagree on the radius of '{statement.name}': {certified} mm against {scanned}. "
            "The uncertainty is widened; check the serial, and which side is the front"
        )
    certified, scanned = (_arcsec(each) for each in (statement.values, statement.values - difference))
    return (
        f"certificate and scan disagree on the centring of '{statement.name}': {certified} arcsec against {scanned}. "
        "The uncertainty is widened; check the serial, the mark, and the signs of x and y"
    )


def _arcsec(tilt: Array) -> str:
    return f"({tilt[0] / ARCSEC:+z.0f}, {tilt[1] / ARCSEC:+z.0f})"
