"""Finds what stands above the noise on one feature: its position, its harmonics and its local defects. All in µm.

Low orders are always fitted, and then shrunk by their evidence. High orders, changes from ring to ring and defects are
added one at a time, the strongest first, and only when noise could hardly have made them, since they get extrapolated.
Defects compete with harmonics so that a burr is not spread over forty orders, each with its own noise.
"""

from dataclasses import dataclass, replace
from math import log, tau

import numpy as np
from numpy.polynomial.legendre import legvander

from station.design.shapes import Cap, Shape
from station.surfaces import position
from station.surfaces.form.defects import Defect, SplineTransform
from station.surfaces.form.dust import robust_sigma
from station.surfaces.form.grid import Grid, Samples
from station.surfaces.form.regression import (
    ASSUMED_NOISE_UM,
    COMMON_ORDER,
    ENOUGH_FREEDOMS,
    LEAST_NOISE_UM,
    Regression,
    doubtful_prior,
    evidence,
    low_order_priors,
    regress,
)
from station.surfaces.form.wavelets import finest_noise
from station.surfaces.form.waves import LOW_ORDERS, Harmonic, Waves, turns, typical_spectrum
from station.units import Array

LOW = slice(position.TERMS, position.TERMS + 2 * len(LOW_ORDERS))
FREE_UM = 1000.0
FAINTEST_UM = 0.005  # a smaller amplitude changes no answer, however plain it is in noise-free data
FALSE_ALARMS = 0.01
HIGHEST_ORDER = 90
MOST_EXTRAS = 30
IDLE = 9.0  # chi-square


@dataclass(frozen=True, eq=False)
class Description:
    """Coefficients are the position terms, scaled to µm at the feature's edge, and then those of `waves`."""

    waves: Waves
    fit: Regression
    taper_prior: float = FREE_UM


def _columns(shape: Shape, samples: Samples, waves: Waves) -> Array:
    placed = position.columns(shape, samples.angle, samples.across) / position.scales(shape)
    return np.hstack([placed, waves.columns(samples.angle, samples.across)])


def _priors(form_um: float, waves: Waves) -> Array:
    low = np.repeat(typical_spectrum(form_um), 2)
    return np.concatenate([np.full(position.TERMS, FREE_UM), low, *(extra.priors for extra in waves.extras)])


def describe_roughly(shape: Shape, samples: Samples, grid: Grid, form_um: float) -> Description:
    """Position and low orders alone, with points that stand out given little weight."""
    waves = Waves(grid.span)
    columns = _columns(shape, samples, waves)
    values = samples.offset_um
    prior = _priors(form_um, waves)
    residual = values - np.median(values)
    noise = ASSUMED_NOISE_UM
    for count in (position.TERMS, position.TERMS, len(prior), len(prior)):
        spread = max(robust_sigma(residual), noise if count > position.TERMS else form_um / 4)
        weight = samples.weight / (1 + (residual / (3 * spread)) ** 4)
        fit = regress(columns[:, :count], values, weight, prior[:count], noise)
        residual = fit.residual
        noise = min(fit.noise, ASSUMED_NOISE_UM) if fit.freedoms < 5 * ENOUGH_FREEDOMS else fit.noise
    return Description(waves, fit)


def describe(shape: Shape, samples: Samples, grid: Grid, form_um: float) -> Description:
    """Return the feature's position, its low orders, and every harmonic and defect that stands above the noise."""
    waves = Waves(grid.span)
    noise = ASSUMED_NOISE_UM
    search = _Search(shape, samples, grid, form_um)
    while True:
        columns = _columns(shape, samples, waves)
        prior = _priors(form_um, waves)
        for _ in range(4):  # until the noise that was assumed is within a factor of two of that found
            fit = regress(columns, samples.offset_um, samples.weight, prior, noise)
            settled = abs(log(fit.noise / noise)) < 0.7
            noise = fit.noise
            if settled:
                break
        extra = search.strongest(waves, fit) if len(waves.extras) < MOST_EXTRAS else None
        if extra is None:
            break
        waves = replace(waves, extras=(*waves.extras, extra))
    if waves.extras:
        waves = _without_idle(waves, fit)
        columns = _columns(shape, samples, waves)
        prior = _priors(form_um, waves)
        fit = regress(columns, samples.offset_um, samples.weight, prior, noise)
    estimate, variance = evidence(fit, prior)
    prior[LOW] = low_order_priors(estimate[LOW], variance[LOW], typical_spectrum(form_um))
    glass = isinstance(shape, Cap) and shape.span[0] == 0
    taper = position.TAPER
    prior[taper] = doubtful_prior(estimate[taper], variance[taper], 3.0 if glass else 1.0, 1.0 if glass else 0.3)
    return Description(waves, regress(columns, samples.offset_um, samples.weight, prior, noise), float(prior[taper]))


def response(shape: Shape, samples: Samples, noise: float, form_um: float, taper_prior: float) -> Array:
    """Return `[coefficient, sample]`: how the position terms and the low orders follow each sample's offset."""
    waves = Waves((0.0, 0.0))
    columns = _columns(shape, samples, waves)
    prior = _priors(form_um, waves)
    prior[position.TAPER] = taper_prior
    covariance = regress(columns, samples.offset_um, samples.weight, prior, noise).covariance
    return covariance @ columns.T * (samples.weight / noise**2)


def _without_idle(waves: Waves, fit: Regression) -> Waves:
    """Return the waves without what was added early, and has since been explained by something else."""
    values = fit.coefficients[position.TERMS :]
    covariance = fit.covariance[position.TERMS :, position.TERMS :]
    kept = [
        extra
        for extra, own in waves.placed_extras()
        if values[own] @ np.linalg.pinv(covariance[own, own]) @ values[own] > IDLE
    ]
    return replace(waves, extras=tuple(kept))


class _Search:
    """Scores every harmonic and defect that is not yet in the model against the residuals."""

    def __init__(self, shape: Shape, samples: Samples, grid: Grid, form_um: float) -> None:
        side = Waves(grid.span).side(samples.across)
        self.samples = samples
        self.spectrum = typical_spectrum(form_um)
        self.transform = SplineTransform(samples, side, grid)
        self.ring_by_ring = np.lexsort((samples.angle % tau, grid.cells(samples.angle * 0, samples.across)))
        per_ring = len(samples) / (grid.rings or 2)
        self.turns = turns(samples.angle, int(min(HIGHEST_ORDER, (per_ring - 1) / 2))).conj()
        self.legendre = legvander(side, min(grid.rings - 1, 4) if grid.rings else 4)
        placed = position.columns(shape, np.zeros(len(samples)), samples.across)
        self.position_profiles = {0: placed[:, :2], 1: placed[:, 2::2]}

    def strongest(self, waves: Waves, fit: Regression) -> Harmonic | Defect | None:
        """Return what passes its threshold by the most, or None if nothing passes."""
        if fit.freedoms < 3 * ENOUGH_FREEDOMS:
            return None
        weight = self.samples.weight
        finest = finest_noise((fit.residual * np.sqrt(weight))[self.ring_by_ring])
        # The residuals' spread is the better estimate of the noise, unless they still hold much else.
        noise = max(fit.noise if fit.noise < 1.5 * finest else 1.2 * finest, LEAST_NOISE_UM)
        signal_to_noise = self.spectrum**2 * weight.sum() / (2 * fit.noise**2)
        taken = np.concatenate([[1.0, 1.0], signal_to_noise / (1 + signal_to_noise)])
        taken[: COMMON_ORDER + 1] = 1  # lobes are often stronger than their prior, and then leave a rest
        defect_excess, defect = self.transform.strongest(fit.residual, noise, taken)
        harmonic_excess, harmonic = self._harmonic(waves, fit.residual * weight, noise)
        return harmonic if harmonic_excess > defect_excess else defect

    def _harmonic(self, waves: Waves, pull: Array, noise: float) -> tuple[float, Harmonic]:
        """Return the chi-square by which the strongest harmonic passes the threshold, and that harmonic."""
        norms = (self.samples.weight @ self.legendre**2)[:, None] / np.where(np.arange(self.turns.shape[1]), 2, 1)
        gains = np.abs((self.legendre.T * pull) @ self.turns) ** 2 / norms
        gains[gains / norms < FAINTEST_UM**2] = 0
        gains[0, : LOW_ORDERS[-1] + 1] = gains[:2, :2] = 0
        for extra in waves.extras:
            if isinstance(extra, Harmonic):
                gains[len(extra.series) - 1, extra.order] = 0
        degree, order = map(int, np.unravel_index(np.argmax(gains), gains.shape))
        series = np.eye(degree + 1)[degree]
        if order < 2:
            # What the position terms can describe stays theirs, so that they remain the least-squares shape.
            placed = self.position_profiles[order]
            legendre = self.legendre[:, : degree + 1]
            alike = np.linalg.lstsq(placed, legendre, rcond=1e-9)[0]
            series[:degree] = -np.linalg.lstsq(alike[:, :degree], alike[:, degree], rcond=1e-9)[0]
        excess = float(gains[degree, order]) / noise**2 - 2 * log(gains.size / FALSE_ALARMS)
        return excess, Harmonic(order, tuple(series.tolist()))
