"""From one surface's registered points to its form without dust and noise, and what remains uncertain of it.

The form is a series whose terms are kept in proportion to the evidence for them, with a bump on each burr.
"""

from dataclasses import dataclass, replace
from math import sqrt

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.spatial import cKDTree

from station.surfaces.fits.spread import thinned
from station.surfaces.form.dust import LEAST_UM, STANDS_OUT, find_dust, robust_sigma
from station.surfaces.general.patch import Patch
from station.surfaces.general.shapes import Rectangle, Shape
from station.units import UM, Array

FEWEST_POINTS = 12
MOST_POINTS = 20_000
MOST_BURRS = 30
FREE_UM = 300.0  # the prior of size and position: the points decide them


@dataclass(frozen=True, eq=False)
class FormSeries:
    shape: Shape
    orders: int
    degrees: int
    burrs: Array
    burr_mm: float = 1.0

    def factors(self, u: Array, v: Array) -> tuple[Array, Array]:
        """The terms along or round the surface, and those across it. The series holds all their products."""
        phase, place, strength = self.shape.course(u, v)
        if isinstance(self.shape, Rectangle):
            return legvander(place, self.orders), legvander(np.clip(2 * v / self.shape.width, -1, 1), self.degrees)
        turn = np.exp(1j * phase)
        terms = np.ones((2 * self.orders + 1, len(u)))
        wave = strength * turn
        for order in range(1, self.orders + 1):
            terms[2 * order - 1] = wave.real
            terms[2 * order] = wave.imag
            wave *= turn
        return terms.T, legvander(place, self.degrees)

    def bumps(self, u: Array, v: Array) -> Array:
        apart = self.shape.points(u, v)[:, None] - self.burrs
        return np.asarray(np.exp(-np.sum(apart**2, axis=2) / (2 * self.burr_mm**2)))

    def columns(self, u: Array, v: Array) -> Array:
        along, across = self.factors(u, v)
        return np.hstack([(along[:, :, None] * across[:, None]).reshape(len(u), -1), self.bumps(u, v)])

    def ranks(self) -> tuple[Array, Array]:
        """Each product's order and degree."""
        flat = isinstance(self.shape, Rectangle)
        orders = np.arange(self.orders + 1) if flat else np.arange(1, 2 * self.orders + 2) // 2
        return np.repeat(orders, self.degrees + 1), np.tile(np.arange(self.degrees + 1), len(orders))


@dataclass(frozen=True, eq=False)
class SeriesForm:
    series: FormSeries
    coefficients_um: Array

    def __call__(self, u: Array, v: Array) -> Array:
        along, across = self.series.factors(u.ravel(), v.ravel())
        products, burrs = np.split(self.coefficients_um, [along.shape[1] * across.shape[1]])
        height = np.sum(along @ products.reshape(along.shape[1], -1) * across, axis=1)
        if len(burrs):
            height += self.series.bumps(u.ravel(), v.ravel()) @ burrs
        return np.asarray(height.reshape(u.shape) * UM)


@dataclass(frozen=True, eq=False)
class Filtered:
    nominal: Patch
    form: SeriesForm
    scatter: Array
    """Its columns are 1σ errors of the coefficients."""
    count: int
    dust: int
    noise_mm: float
    burr_mm: float

    def patch(self, random: np.random.Generator | None = None) -> Patch:
        """The surface as best known, or one that is plausible."""
        form = self.form
        shape = self.nominal.shape
        if random:
            error = self.scatter @ random.standard_normal(len(self.scatter))
            form = replace(form, coefficients_um=form.coefficients_um + error)
        u, v = shape.locate(form.series.burrs)[:2]
        peaks = shape.points(u, v, form(u, v)) if len(u) else form.series.burrs
        return replace(self.nominal, form=form, steps=max(72, 6 * form.series.orders), rows=9, peaks=peaks)


def filter_surface(nominal: Patch, points: Array) -> Filtered:
    shape = nominal.shape
    points = thinned(points, MOST_POINTS)
    u, v, height, _ = nominal.locate(points)
    height = height / UM
    feet = shape.points(u, v)
    flat = isinstance(shape, Rectangle)
    orders = int(np.clip(len(u) // 10, 2, 16 if flat else 24))
    series = FormSeries(shape, orders, int(np.clip(len(u) // 40, 1, 6 if flat else 4)), np.empty((0, 3)))
    columns = series.columns(u, v)
    kept = np.abs(height - np.median(height)) < FREE_UM + 10 * np.std(height)
    for _ in range(3):
        left = height - columns @ _regress(series, columns[kept], height[kept])[0]
        noise = robust_sigma(left)
        kept = np.abs(left) <= max(3.5 * noise, LEAST_UM)
    # The dust test works on a drum: a flat is laid on one so wide that it stays flat.
    drum = 1e4 if flat else float(np.hypot(feet[:, 0], feet[:, 1]).mean())
    across = v if flat else v * np.linalg.norm(shape.points(u, v + 1e-3) - feet, axis=1) / 1e-3
    dust, _ = find_dust(u / drum if flat else u, across, left, noise, np.array(drum))
    proud = np.flatnonzero(~dust & (left > max(STANDS_OUT * noise, LEAST_UM)))
    if len(proud):
        proud = proud[np.argsort(-left[proud])[:MOST_BURRS]]
        spacing = float(np.median(cKDTree(feet).query(feet[proud], 3)[0][:, 2]))
        series = replace(series, burrs=feet[proud], burr_mm=max(0.7 * spacing, UM))
    coefficients, covariance, noise = _regress(series, series.columns(u[~dust], v[~dust]), height[~dust])
    variances, modes = np.linalg.eigh(covariance)
    scatter = modes * np.sqrt(np.maximum(variances, 0))
    burr = float(left[proud].max(initial=0.0))
    return Filtered(nominal, SeriesForm(series, coefficients), scatter, len(u), int(dust.sum()), noise * UM, burr * UM)


def _regress(series: FormSeries, columns: Array, height: Array) -> tuple[Array, Array, float]:
    """The coefficients, their covariance and the noise. The noise and the size of each term come from the evidence."""
    order, degree = series.ranks()
    flat = isinstance(series.shape, Rectangle)
    burrs = np.ones(len(series.burrs))
    free = np.append(order + degree <= 1 if flat else (order <= 1) & (degree <= 1), burrs > 0)
    falling = np.append(np.maximum(order, 1.0) ** -3 * (1.0 + degree) ** -3, burrs)
    gram = columns.T @ columns
    moments = columns.T @ height
    noise = 1.0
    sizes = 100 * falling
    for _ in range(12):
        prior = np.sqrt(np.where(free, FREE_UM**2, sizes))
        inverse = np.linalg.inv(gram * np.outer(prior, prior) / noise**2 + np.eye(len(prior)))
        covariance = inverse * np.outer(prior, prior)
        coefficients = covariance @ moments / noise**2
        share = np.clip(1 - np.diag(inverse), 1e-12, 1)  # how far the points, and not the prior, decide each term
        left = height - columns @ coefficients
        noise = max(sqrt(left @ left / max(len(left) - share.sum(), 1.0)), 0.01)
        # Terms that stand well above the noise keep their own size. The rest share one falling spectrum.
        own = coefficients**2 / share
        plain = ~free & (own < 9 * np.diag(covariance))
        level = np.sum(coefficients[plain] ** 2 / falling[plain]) / max(share[plain].sum(), 1e-9)
        sizes = np.where(plain, max(level, noise**2 / 4) * falling, own)
    return coefficients, covariance, noise
