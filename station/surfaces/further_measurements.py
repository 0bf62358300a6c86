"""Measurements that could still be made of a part, each with the share of its uncertainty that it would take away."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from math import sqrt

import numpy as np

from station.surfaces import position
from station.surfaces.evidence.centring import ASSUMED_SIGMA
from station.surfaces.evidence.readings import ASSUMED_GAUGE_SIGMA, ASSUMED_RADIUS_SHARE
from station.surfaces.form.waves import FormScatter
from station.surfaces.model import PartModel
from station.surfaces.tolerances import functional, single_terms
from station.units import UM, Array

SCAN_SIGMA = 0.3 * UM  # of a feature's place, at its edge, from an ordinary CMM with its lobing corrected
MORE_POINTS = 4  # times as many


@dataclass(frozen=True, eq=False)
class FurtherMeasurement:
    kind: str
    """`gauge`, `centring`, `radii`, `scan`, `balls` or `points`."""
    words: str
    removed: PartModel
    """The part with no uncertainty but that which the measurement would take away."""


def further_measurements(model: PartModel, features: Collection[str]) -> Iterator[FurtherMeasurement]:
    """Yield those that would tell something new of these features."""
    part = model.part
    serial = model.serial
    for key, size in part.characteristics.items():
        if size.reads and set(size.reads) <= set(features):
            again = " again, several times round it" if key in model.measured else ""
            reads = functional(part, size.reads)[None] / ASSUMED_GAUGE_SIGMA
            yield from _offered("gauge", f"gauge the {key.replace('_', ' ')} of {serial}{again}", model, reads)
    if uncentred := [name for name in part.optical if name not in model.centred]:
        reads = np.concatenate([single_terms(part, name, position.LEAN) for name in uncentred]) / ASSUMED_SIGMA
        yield from _offered("centring", f"measure the centring of {serial}, with its direction", model, reads)
    if curved := [name for name in part.optical if part.features[name].curvature.sigma]:
        sigmas = [ASSUMED_RADIUS_SHARE * abs(part.cap(name).curvature) for name in curved]
        reads = np.concatenate([single_terms(part, name, position.TAPER) for name in curved])
        yield from _offered("radii", f"measure the radii of {serial}", model, reads / np.reshape(sigmas, (-1, 1, 1)))

    probeable = [name for name in part.probeable if name in features]
    scales = [position.scales(part.features[name].shape) for name in probeable]
    scanned = np.concatenate([single_terms(part, n, slice(None)) * s for n, s in zip(probeable, scales, strict=True)])
    if unscanned := [name for name in probeable if name not in model.fits]:
        forms = {name: model.scatter[name] for name in unscanned if name in model.scatter}
        words = f"scan {serial} on the CMM ({', '.join(probeable)})"
        yield from _offered("scan", words, model, scanned / SCAN_SIGMA, forms)
    if model.joined_by == "rim":
        words = f"scan {serial} again, in a holder with three reference balls"
        yield from _offered("balls", words, model, scanned / SCAN_SIGMA)
    if model.fits:
        share = sqrt(1 - 1 / MORE_POINTS)
        forms = {name: replace(fit.scatter, factor=share * fit.scatter.factor) for name, fit in model.fits.items()}
        removed = replace(model, modes=model.modes[:0], scatter=forms, systematic=())
        yield FurtherMeasurement("points", f"scan {serial} again with {MORE_POINTS} times the points", removed)


def machine_alone(model: PartModel) -> PartModel:
    """Return the part with no uncertainty but its measuring's systematic errors."""
    forms = {name: replace(fit.scatter, factor=0 * fit.scatter.factor) for name, fit in model.fits.items()}
    return replace(model, modes=model.modes[len(model.own_modes) :], scatter=forms)


def _offered(
    kind: str, words: str, model: PartModel, reads: Array, forms: Mapping[str, FormScatter] | None = None
) -> Iterator[FurtherMeasurement]:
    """Yield the measurement, unless it would tell less than is known. `reads` are in units of its uncertainty."""
    seen = np.tensordot(reads, model.modes, ((1, 2), (1, 2)))
    if forms or np.sum(seen**2) > 1:
        learnt = np.linalg.solve(np.linalg.cholesky(seen @ seen.T + np.eye(len(seen))), seen)
        removed = replace(model, modes=np.tensordot(learnt, model.modes, 1), scatter=forms or {}, systematic=())
        yield FurtherMeasurement(kind, words, removed)
