"""Finds what stands above the noise on one feature: its position, its harmonics and its local bumps. All in µm.

Low orders are always fitted, and then shrunk by their evidence. High orders, changes from ring to ring and bumps are
added one at a time, the strongest first, and only when noise could hardly have made them, since they get extrapolated.
Bumps compete with harmonics so that a burr is not spread over forty orders, each with its own noise.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import log, tau

import numpy as np
from numpy.polynomial.legendre import legvander

from station.design.shapes import Cap, Shape
from station.surfaces import position
from station.surfaces.form.dust import robust_sigma
from station.surfaces.form.grid import Grid, Samples
from station.surfaces.form.regression import (
    ASSUMED_NOISE_UM,
    ENOUGH_FREEDOMS,
    LEAST_NOISE_UM,
    Regression,
    doubtful_prior,
    evidence,
    low_order_priors,
    regress,
)
from station.surfaces.form.wavelets import finest_noise
from station.surfaces.form.waves import LOW_ORDERS, Bump, Harmonic, Waves, turns, typical_spectrum
from station.units import Array

LOW = slice(position.TERMS, position.TERMS + 2 * len(LOW_ORDERS))
FREE_UM = 1000.0
EXTRA_UM = 20.0
FAINTEST_UM = 0.005  # a smaller amplitude changes no answer, however plain it is in noise-free data
FALSE_ALARMS = 0.01
HIGHEST_ORDER = 90
MOST_EXTRAS = 30
BINS = 512
WIDEST_BUMP = 0.16  # radians; anything wider is within the low orders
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


def _priors(form_um: float, count: int) -> Array:
    prior = np.full(count, EXTRA_UM)
    prior[: position.TERMS] = FREE_UM
    prior[LOW] = np.repeat(typical_spectrum(form_um), 2)
    return prior


def describe_roughly(shape: Shape, samples: Samples, grid: Grid, form_um: float) -> Description:
    """Position and low orders alone, with points that stand out given little weight."""
    waves = Waves(grid.span)
    columns = _columns(shape, samples, waves)
    values = samples.offset_um
    prior = _priors(form_um, columns.shape[1])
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
    waves = Waves(grid.span)
    noise = ASSUMED_NOISE_UM
    search = _Search(shape, samples, grid, waves)
    while True:
        for tries_left in (3, 2, 1, 0):
            columns = _columns(shape, samples, waves)
            prior = _priors(form_um, columns.shape[1])
            fit = regress(columns, samples.offset_um, samples.weight, prior, noise)
            settled = abs(log(fit.noise / noise)) < 0.7
            noise = fit.noise
            refined = search.refine(waves, fit) if tries_left else waves
            if settled and refined is waves:
                break
            waves = refined
        extra = search.strongest(waves, fit) if len(waves.extras) < MOST_EXTRAS else None
        if extra is None:
            break
        waves = replace(waves, extras=(*waves.extras, extra))
    if waves.extras:
        waves = _without_idle(waves, fit)
        columns = _columns(shape, samples, waves)
        prior = _priors(form_um, columns.shape[1])
        fit = regress(columns, samples.offset_um, samples.weight, prior, noise)
    estimate, variance = evidence(fit, prior)
    prior[LOW] = low_order_priors(estimate[LOW], variance[LOW], typical_spectrum(form_um))
    glass = isinstance(shape, Cap) and shape.span[0] == 0
    taper = position.TAPER
    prior[taper] = doubtful_prior(estimate[taper], variance[taper], 3.0 if glass else 1.0, 1.0 if glass else 0.3)
    return Description(waves, regress(columns, samples.offset_um, samples.weight, prior, noise), float(prior[taper]))


def response(shape: Shape, samples: Samples, noise: float, form_um: float, taper_prior: float) -> Array:
    """Return `[coefficient, sample]`: how the position terms and the low orders follow each sample's offset."""
    columns = _columns(shape, samples, Waves((0.0, 0.0)))
    prior = _priors(form_um, columns.shape[1])
    prior[position.TAPER] = taper_prior
    covariance = regress(columns, samples.offset_um, samples.weight, prior, noise).covariance
    return covariance @ columns.T * (samples.weight / noise**2)


@lru_cache(maxsize=16)
def _kernels(sigmas: tuple[float, ...], windows: int) -> tuple[Array, Array]:
    """The spectra of the bumps, and of their squares, `[window, width, order]`.

    A bump that crosses every ring is scored by its part above the low orders, which have taken up the rest already.
    """
    bumps = np.fft.rfft(np.exp(-0.5 * (np.fft.fftfreq(BINS) * tau / np.array(sigmas)[:, None]) ** 2))
    kernels = np.tile(bumps, (windows, 1, 1))
    kernels[0, :, : LOW_ORDERS[-1] + 1] = 0
    return kernels, np.fft.rfft(np.fft.irfft(kernels, BINS) ** 2)


def _without_idle(waves: Waves, fit: Regression) -> Waves:
    """Drops what was added early, and has since been explained by something else."""
    kept = []
    start = LOW.stop
    for extra in waves.extras:
        own = slice(start, start + extra.width)
        if fit.coefficients[own] @ np.linalg.pinv(fit.covariance[own, own]) @ fit.coefficients[own] > IDLE:
            kept.append(extra)
        start = own.stop
    return replace(waves, extras=tuple(kept))


class _Search:
    """Scores every harmonic and bump that is not yet in the model against the residuals."""

    def __init__(self, shape: Shape, samples: Samples, grid: Grid, waves: Waves) -> None:
        self.samples = samples
        self.side = waves.side(samples.across)
        self.bins = np.rint(samples.angle * (BINS / tau)).astype(int) % BINS
        self.order = np.lexsort((samples.angle % tau, grid.cells(samples.angle * 0, samples.across)))
        per_ring = len(samples) / (grid.rings or 2)
        self.turns = turns(samples.angle, int(min(HIGHEST_ORDER, (per_ring - 1) / 2))).conj()
        self.legendre = legvander(self.side, min(grid.rings - 1, 4) if grid.rings else 4)
        placed = position.columns(shape, np.zeros(len(samples)), samples.across)
        self.position_profiles = {0: placed[:, :2], 1: placed[:, 2::2]}
        self.narrowest = max(0.6 * tau / per_ring, tau / 400)
        rows = min(grid.rows, 8)
        self.windows = [Bump(0.0, 1.0)] + [
            Bump(0.0, 1.0, float(side), 1.2 / (rows - 1)) for side in np.linspace(-1, 1, rows) if rows > 1
        ]
        self.sigmas = self.narrowest * 1.5 ** np.arange(max(log(WIDEST_BUMP / self.narrowest, 1.5), 0))
        self.shapes = np.array([window.window(self.side) for window in self.windows])
        self.kernels, squares = _kernels(tuple(self.sigmas), len(self.windows))
        self.norms = self._correlate(self.shapes**2 * samples.weight, squares)

    def _correlate(self, values: Array, kernels: Array) -> Array:
        binned = np.array([np.bincount(self.bins, row, BINS) for row in values])
        return np.fft.irfft(np.fft.rfft(binned)[:, None] * kernels, BINS)

    def strongest(self, waves: Waves, fit: Regression) -> Harmonic | Bump | None:
        if fit.freedoms < 3 * ENOUGH_FREEDOMS:
            return None
        weight = self.samples.weight
        finest = finest_noise((fit.residual * np.sqrt(weight))[self.order])
        # The residuals' spread is the better estimate of the noise, unless they still hold much else.
        noise = max(fit.noise if fit.noise < 1.5 * finest else 1.2 * finest, LEAST_NOISE_UM)
        candidates = [self._harmonic(waves, fit.residual * weight), self._bump(fit.residual * weight)]
        gain, extra = max(((gain / noise**2 - bar, extra) for gain, bar, extra in candidates), key=lambda pair: pair[0])
        return extra if gain > 0 else None

    def _harmonic(self, waves: Waves, pull: Array) -> tuple[float, float, Harmonic | None]:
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
        return float(gains[degree, order]), 2 * log(gains.size / FALSE_ALARMS), Harmonic(order, tuple(series.tolist()))

    def _bump(self, pull: Array) -> tuple[float, float, Bump | None]:
        if not len(self.sigmas):
            return 0.0, 1.0, None
        norms = np.maximum(self.norms, np.maximum(0.5 * self.norms.mean(axis=-1, keepdims=True), 1e-9))
        gains = self._correlate(self.shapes * pull, self.kernels) ** 2 / norms
        gains[gains / norms < (10 * FAINTEST_UM) ** 2] = 0
        window, sigma, place = np.unravel_index(np.argmax(gains), gains.shape)
        bump = replace(self.windows[window], angle=float(place * tau / BINS), sigma=float(self.sigmas[sigma]))
        return float(gains[window, sigma, place]), 2 * log(len(pull) / FALSE_ALARMS) + 2, bump

    def refine(self, waves: Waves, fit: Regression) -> Waves:
        """One Gauss-Newton step on each bump's angle and width; the same object if none would move."""
        extras = list(waves.extras)
        start = LOW.stop
        moved = False
        for index, extra in enumerate(extras):
            if isinstance(extra, Bump):
                height, shift, widen = fit.coefficients[start : start + 3]
                shift, widen = np.clip(np.array([shift, widen]) / (height or 1.0), -0.4, 0.4)
                sigma = float(np.clip(extra.sigma * np.exp(widen), self.narrowest, WIDEST_BUMP))
                if abs(shift) > 0.03 or abs(sigma / extra.sigma - 1) > 0.03:
                    extras[index] = replace(extra, angle=extra.angle + shift * extra.sigma, sigma=sigma)
                    moved = True
            start += extra.width
        return replace(waves, extras=tuple(extras)) if moved else waves
