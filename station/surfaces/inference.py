"""Joins all that is known of one part's position terms, each source weighted by its uncertainty.

The unknowns are the part's sizes and position errors, with the drawing's tolerances as their priors, and the pose of
its datum in the scan. Scanned features and gauge readings are observations of them. Where a size was measured, its
tolerance is dropped, so that a part outside it is not pulled back in.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import sqrt

import numpy as np

from station.design.parts import Part
from station.design.shapes import Shape, Wall
from station.surfaces import position
from station.surfaces.position import LEAN, SIZE, SKEW, TAPER, TERMS
from station.surfaces.tolerances import functional, middle_terms, tolerances_of
from station.units import UM, Array

FREE = 1.0  # mm
SCANNED_LEAN = 2 * UM  # added to the prior of a scanned feature, so that the scan overrules a tolerance of zero
SEAT_SKEW = 1e-4
EXACT = 1e-5 * UM
SHARED_MODES = 2  # the last of an estimate, which are the same error in every part that one bench scanned
DISAGREES = 4.0  # standard deviations


@dataclass(frozen=True)
class Gauged:
    """A characteristic's mean reading, as a deviation from the written size, and its standard uncertainty."""

    deviation: float
    sigma: float


@dataclass(frozen=True)
class ScanError:
    """Standard uncertainties that all the points of a scan share."""

    normal_mm: float = 0.0
    """Along their normals, as from the ball's radius."""
    scale: float = 0.0
    """Of every length, relative, as from the temperature."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """Position terms, `[feature, term]`, in the datum's frame; and 1σ modes of their error, `[mode, feature, term]`."""

    terms: Array
    modes: Array
    disagreements: Mapping[str, float] = field(default_factory=dict)
    """Gauge minus scan, in mm, where that is more than their uncertainties explain."""


def tolerance_prior(
    part: Part, scanned: Sequence[str] = (), gauged: Sequence[str] = (), seat_sigma: float = 0.0
) -> Estimate:
    """The part as its drawing alone describes it, set free wherever it was measured.

    `seat_sigma` is the scatter of a seat's radius where the drawing gives that no tolerance.
    """
    terms, modes = middle_terms(part), []
    for each in tolerances_of(part):
        terms = terms + each.spread.mean * each.modes[0]
        modes += list(each.spread.sigma(len(each.modes)) * each.modes)
    for key, characteristic in part.characteristics.items():
        if key in gauged or set(characteristic.reads) <= set(scanned):
            modes.append(functional(part, characteristic.moves) * FREE)
        elif key.endswith("seat") and not characteristic.size.sigma:
            modes.append(functional(part, characteristic.moves) * 2 * seat_sigma)
    for index, (name, feature) in enumerate(part.features.items()):
        scales, sigma = position.scales(feature.shape), np.zeros(TERMS)
        if name in scanned:
            sigma[TAPER] = FREE / scales[TAPER]
            if feature.role != "datum":
                sigma[LEAN] = SCANNED_LEAN / scales[LEAN]
                sigma[SKEW] = SEAT_SKEW if isinstance(feature.shape, Wall) else 10 * SCANNED_LEAN
        for term in np.flatnonzero(sigma):
            modes.append(np.zeros_like(terms))
            modes[-1][index, term] = sigma[term]
    return Estimate(terms, np.array([mode for mode in modes if mode.any()]).reshape(-1, *terms.shape))


def infer(
    part: Part,
    scans: Mapping[str, tuple[Array, Array]],
    gauges: Mapping[str, Gauged],
    scan_error: ScanError,
    seat_sigma: float,
) -> Estimate:
    """`scans` holds each scanned feature's terms and their covariance, in a frame near the datum's."""
    prior = tolerance_prior(part, list(scans), list(gauges), seat_sigma)
    names, count = list(part.features), len(prior.modes)
    # Unknowns, each of unit prior: the modes, the datum's pose, and the errors that all points share.
    pose_prior = FREE * np.array([1, 1, 1 / part.radius, 1 / part.radius, 1])
    rows, values = [np.eye(count + 7)], [np.zeros(count + 7)]
    for name, (terms, covariance) in scans.items():
        index, shape = names.index(name), part.features[name].shape
        shared = np.zeros((TERMS, SHARED_MODES))
        shared[SIZE] = shape.outward * scan_error.normal_mm, scan_error.scale * _extent(shape)
        observed = np.column_stack([prior.modes[:, index].T, position.rigid_motion(shape) * pose_prior, shared])
        scales = position.scales(shape)
        variances, axes = np.linalg.eigh(covariance * np.outer(scales, scales))
        whiten = axes.T * scales / np.sqrt(np.maximum(variances, EXACT**2))[:, None]
        rows.append(whiten @ observed)
        values.append(whiten @ (terms - prior.terms[index]))
    by_scan = _solve(prior, rows, values)
    if not gauges:
        return by_scan
    disagreements, doubts = {}, []
    for key, gauged in gauges.items():
        characteristic = part.characteristics[key]
        row, sigma = functional(part, characteristic.reads), max(gauged.sigma, EXACT)
        rows.append(np.pad(np.sum(prior.modes * row, axis=(1, 2)), (0, 7))[None] / sigma)
        values.append(np.array([gauged.deviation - np.sum(prior.terms * row)]) / sigma)
        difference = gauged.deviation - float(np.sum(by_scan.terms * row))
        variance = sigma**2 + np.sum(np.sum(by_scan.modes * row, axis=(1, 2)) ** 2)
        if row.any() and abs(difference) > DISAGREES * sqrt(variance):
            disagreements[key] = difference
            # One of the two is wrong, and nothing says which: the 95 % interval is to reach the other.
            doubts.append(functional(part, characteristic.moves) * difference / 2)
    both = _solve(prior, rows, values)
    return Estimate(both.terms, np.array([*doubts, *both.modes]).reshape(-1, *both.terms.shape), disagreements)


def _extent(shape: Shape) -> float:
    return shape.radius if isinstance(shape, Wall) else shape.z


def _solve(prior: Estimate, rows: list[Array], values: list[Array]) -> Estimate:
    left, strengths, right = np.linalg.svd(np.vstack(rows), full_matrices=False)
    spread = (right.T / strengths)[: len(prior.modes)]
    unknowns = spread @ (left.T @ np.concatenate(values))
    # The symmetric square root does not depend on the signs that the decomposition happens to choose.
    return Estimate(
        prior.terms + np.tensordot(unknowns, prior.modes, 1), np.tensordot((spread @ right).T, prior.modes, 1)
    )
