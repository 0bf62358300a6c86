"""Where a gauge or a certificate says one thing of a part, and its scan another.

A difference that the stated uncertainties do not explain widens them. One that is also more than two honest repeats
could show is a contradiction: the two are then not joined.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import hypot, sqrt

import numpy as np

from station.design.parts import Part
from station.design.shapes import Cap
from station.surfaces import position
from station.surfaces.contradictions import (
    APART,
    Contradiction,
    agreeing_centring,
    agreeing_readings,
    centring_sigma,
    reading_sigmas,
    shape_allowance,
)
from station.surfaces.evidence.centring import Centring
from station.surfaces.evidence.observations import Statement
from station.surfaces.evidence.readings import Readings
from station.surfaces.form.filtering import FeatureFit
from station.surfaces.inference import DISAGREES, Estimate
from station.surfaces.tolerances import single_terms
from station.units import ARCSEC, UM, Array

CHECKS = {
    "size": "both, and the serial",
    "radius": "the serial, and which side is the front",
    "centring": "the serial, the mark, and the signs of x and y",
}


@dataclass(frozen=True, eq=False)
class Agreed:
    """The readings and the centring of a part that agree with the latest of their kind."""

    part: Part
    readings: Mapping[str, Readings]
    centring: Sequence[Centring]
    contradictions: Sequence[Contradiction]
    """Among themselves."""
    fits: Mapping[str, FeatureFit]

    @classmethod
    def among(
        cls, part: Part, readings: Mapping[str, Readings], centring: Sequence[Centring], fits: Mapping[str, FeatureFit]
    ) -> "Agreed":
        by_key = {key: agreeing_readings(part, key, group, fits) for key, group in readings.items()}
        by_surface = [agreeing_centring([each for each in centring if each.surface == name]) for name in part.optical]
        return cls(
            part,
            {key: group for key, (group, _) in by_key.items()},
            [each for own, _ in by_surface for each in own],
            [found for _, found in (*by_key.values(), *by_surface) if found],
            fits,
        )

    def contradicts(self, statement: Statement, difference: Array) -> bool:
        """Return whether a repeat of the statement that differed so much would contradict it."""
        if statement.kind == "centring":
            return float(np.linalg.norm(difference)) > self._centring_allowance(statement.name)
        key = _key(statement)
        sigma = max(reading_sigmas(self.part, key, self.readings[key]))
        return bool(abs(difference[0]) > APART * sqrt(2) * sigma + shape_allowance(self.part, key, self.fits))

    def against_scan(
        self, estimate: Estimate, other_sizes: Sequence[tuple[Centring, float]], ties: Sequence[Statement]
    ) -> tuple[list[str], list[Contradiction]]:
        """Return remarks on the slight disagreements with the scan, and all the contradictions.

        The scan's heights rest on the `ties`, so where a size differs from it the fault may be theirs.
        """
        remarks = []
        found = list(self.contradictions)
        for each, scanned in other_sizes:
            words = (
                f"certificate and scan disagree on the centring of '{each.surface}': {abs(each.tilt) / ARCSEC:.0f} "
                f"arcsec against {scanned / ARCSEC:.0f}"
            )
            if abs(scanned - abs(each.tilt)) > self._centring_allowance(each.surface):
                found.append(self._with_scan(each.surface, f"{words}. Check the serial and the unit"))
            else:
                remarks.append(f"{words}. The uncertainty is widened; check the serial and the unit")
        for statement, difference in estimate.disagreements:
            words = _disagreement_words(self.part, statement, difference)
            check = CHECKS[statement.kind]
            if ties and statement.kind == "size" and self._is_height(statement.name):
                check += f", and the {' and '.join(tie.name for tie in ties)} by which the set-ups are joined"
            if self.contradicts(statement, difference):
                found.append(self._with_scan(_key(statement), f"{words}. Check {check}"))
            else:
                remarks.append(f"{words}. The uncertainty is widened; check {check}")
        return remarks, found

    def _is_height(self, key: str) -> bool:
        return any(isinstance(self.part.features[name].shape, Cap) for name in self.part.characteristics[key].reads)

    def _centring_allowance(self, surface: str) -> float:
        return APART * sqrt(2) * max(centring_sigma(each) for each in self.centring if each.surface == surface)

    def _with_scan(self, name: str, words: str) -> Contradiction:
        """Return the contradiction of the scan by the values in use of a characteristic, or a surface's centring."""
        is_reading = name in self.readings
        count = len(self.readings[name].values) if is_reading else sum(each.surface == name for each in self.centring)
        camp = next((each.camps[0] for each in self.contradictions if each.name == name), tuple(range(count)))
        return Contradiction("reading" if is_reading else "centring", name, (camp,), words, with_scan=True)


def held_against_sizes(
    part: Part, estimate: Estimate, sizes: Sequence[Centring]
) -> tuple[Estimate, list[tuple[Centring, float]]]:
    """Return the estimate, widened where a scanned tilt is not of its certified size, and those with the scan's."""
    others = []
    for each in sizes:
        reads = single_terms(part, each.surface, position.LEAN)
        scanned = float(np.linalg.norm(np.tensordot(reads, estimate.terms, 2)))
        sigma = hypot(np.linalg.norm(np.tensordot(reads, estimate.modes, ((1, 2), (1, 2))), 2), each.sigma or 0.0)
        if abs(scanned - abs(each.tilt)) > (DISAGREES + 0.5) * sigma:
            reach = (scanned + abs(each.tilt)) / 2
            estimate = replace(estimate, own_modes=np.concatenate([reach * reads, estimate.own_modes]))
            others.append((each, scanned))
    return estimate, others


def _key(statement: Statement) -> str:
    return f"{statement.name}_radius" if statement.kind == "radius" else statement.name


def _disagreement_words(part: Part, statement: Statement, difference: Array) -> str:
    if statement.kind == "size":
        gauged = part.characteristics[statement.name].size.nominal + statement.values[0]
        return (
            f"gauge and cloud disagree on its {statement.name}: the gauge reads {abs(difference[0]) / UM:.1f} µm "
            f"{'more' if difference[0] > 0 else 'less'}, {gauged:.4f} mm against {gauged - difference[0]:.4f}"
        )
    if statement.kind == "radius":
        stated = part.features[statement.name].curvature.nominal + statement.values[0]
        certified, scanned = (f"{1 / each:.3f}" if each else "inf" for each in (stated, stated - difference[0]))
        return f"certificate and scan disagree on the radius of '{statement.name}': {certified} mm against {scanned}"
    certified, scanned = (_arcsec(each) for each in (statement.values, statement.values - difference))
    return f"certificate and scan disagree on the centring of '{statement.name}': {certified} arcsec against {scanned}"


def _arcsec(tilt: Array) -> str:
    return f"({tilt[0] / ARCSEC:+z.0f}, {tilt[1] / ARCSEC:+z.0f})"
