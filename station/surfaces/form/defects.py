"""Burrs, dents, scratches and steps, found and described by cubic spline wavelets. All heights are in µm.

The undecimated transform of the residuals shows where, and at which scale, something stands above the noise. The
scaling function there and the wavelets beneath it then join the regression. So they are fitted at the points' true
places, they compete with the harmonics, and their uncertainty is known.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import inf, log, pi, sqrt, tau

import numpy as np

from station.surfaces.form.grid import Grid, Samples
from station.units import Array

# The cubic spline framelets of Ron and Shen (J. Funct. Anal. 148, 1997), unscaled. Each row mixes five splines of half
# the width: the first into the scaling function, the others into wavelets with one to four vanishing moments.
FILTERS = np.array([[1, 4, 6, 4, 1], [-1, -2, 0, 2, 1], [1, 0, -2, 0, 1], [-1, 2, 0, -2, 1], [1, -4, 6, -4, 1]]) / 8
TAPS = np.arange(-2, 3)
PEAK = 2 / 3  # of the scaling function
SCALE_STEP = sqrt(2)  # two scales an octave
BINS = 512
FINEST = 2 * tau / BINS  # radians from knot to knot
WIDEST = 0.3  # anything wider is within the low orders
MOST_ROWS = 9
FALSE_ALARMS = 0.01  # the chance, about, that noise alone gives a defect
FAINTEST_UM = 0.05

# Prior standard deviations. The wavelets' are shares of the defect's height, and fall as the wavelets get rougher.
HEIGHT_UM = 20.0
SHARES_ALONG = (0.3, 0.3, 0.1, 0.03)
SHARES_ACROSS = (0.5, 0.5)


def spline(x: Array) -> Array:
    """Return the cubic B-spline whose knots are the whole numbers from −2 to 2."""
    outer = np.maximum(2 - np.abs(x), 0)
    inner = np.maximum(outer - 1, 0)
    return (outer * outer * outer - 4 * inner * inner * inner) / 6


def framelets(x: Array) -> Array:
    """Return the scaling function and its four wavelets, along a new last axis."""
    return spline(2 * x[..., None] - TAPS) @ FILTERS.T


@dataclass(frozen=True)
class Defect:
    """The place and the scale of one defect. `side` runs from −1 to 1 across the feature."""

    angle: float
    scale: float
    side: float
    side_scale: float
    """Infinite where it crosses the whole feature."""
    rough_height_um: float

    @property
    def uniform(self) -> bool:
        return self.side_scale == inf

    @property
    def priors(self) -> list[float]:
        shares = SHARES_ALONG if self.uniform else SHARES_ALONG + SHARES_ACROSS
        return [HEIGHT_UM, *(share * abs(self.rough_height_um) for share in shares)]

    def shapes(self, angle: Array, side: Array) -> Array:
        """Return the scaling function, the wavelets round the axis and those across it, along a new last axis."""
        return _products(framelets(self._apart(angle) / self.scale), self._across(side))

    def columns(self, angle: Array, side: Array) -> Array:
        """Return the shapes less their mean and once-a-turn part, so that the position terms stay least squares."""
        half_scale = self.scale / 2
        once_a_turn = 2 * np.sinc(half_scale / tau) ** 4 * np.cos(self._apart(angle)[..., None] - TAPS * half_scale)
        along = half_scale / tau * (1 + once_a_turn) @ FILTERS.T
        across = self._across(np.linspace(-1, 1, MOST_ROWS)).mean(axis=0)
        return self.shapes(angle, side) - _products(along, across)

    def _apart(self, angle: Array) -> Array:
        return (angle - self.angle + pi) % tau - pi

    def _across(self, side: Array) -> Array:
        if self.uniform:
            return np.ones((*side.shape, 1))
        return framelets((side - self.side) / self.side_scale)[..., : 1 + len(SHARES_ACROSS)] / PEAK


def _products(along: Array, across: Array) -> Array:
    return np.concatenate([along * across[..., :1], along[..., :1] * across[..., 1:]], axis=-1)


@lru_cache(maxsize=16)
def _spectra(scales: tuple[float, ...]) -> tuple[Array, Array]:
    """Return the spectra of the scaling functions, and of their squares, each `[scale, order]`."""
    functions = spline(np.fft.fftfreq(BINS) * tau / np.array(scales)[:, None])
    return np.fft.rfft(functions), np.fft.rfft(functions**2)


def _bands(rows: int) -> list[tuple[float, float]]:
    """Return the side and the scale of each band across the feature: the whole, then single rows, then wider ones."""
    bands = [(0.0, inf)]
    while rows > 1:
        bands += [(side, 2 / (rows - 1)) for side in np.linspace(-1, 1, rows).tolist()]
        rows = (rows + 1) // 2 if rows > 3 else 0
    return bands


class SplineTransform:
    """The undecimated transform on one feature's samples, wherever they lie. Its arrays are `[band, scale, bin]`."""

    def __init__(self, samples: Samples, side: Array, grid: Grid) -> None:
        self.weight = samples.weight
        self.bins = np.rint(samples.angle * (BINS / tau)).astype(int) % BINS
        finest = max(tau * (grid.rings or 2) / len(samples), FINEST)
        self.scales = finest * SCALE_STEP ** np.arange(max(log(WIDEST / finest, SCALE_STEP), 0))
        self.bands = _bands(min(grid.rows, MOST_ROWS))
        self.windows = np.array([spline((side - middle) / scale) / PEAK for middle, scale in self.bands])
        self.spectra, squares = _spectra(tuple(self.scales))
        energies = self._correlate(self.windows**2 * self.weight, squares)
        self.mean_energies = np.maximum(energies.mean(axis=-1), 1e-9)
        # In a gap between points, the tail of a spline must not pass for a great defect.
        self.energies = np.maximum(energies, self.mean_energies[..., None] / 2)

    def _correlate(self, values: Array, spectra: Array) -> Array:
        binned = np.array([np.bincount(self.bins, row, BINS) for row in values])
        return np.fft.irfft(np.fft.rfft(binned)[:, None] * spectra, BINS)

    def strongest(self, residual_um: Array, noise_um: float, taken: Array) -> tuple[float, Defect | None]:
        """Return the chi-square by which the greatest coefficient passes the threshold, and its defect, if it does.

        `taken` is the share of each order, from 0 up, that the fit has already taken out of the residuals. Without
        it a wide defect, most of which lies in the low orders, would be given too fine a scale. What is left of an
        order whose share is 1 is no evidence of a defect.
        """
        if not len(self.scales):
            return 0.0, None
        in_orders = np.abs(self.spectra[:, : len(taken)] / BINS) ** 2 @ (taken * np.where(np.arange(len(taken)), 2, 1))
        lost = np.outer((self.windows @ self.weight) ** 2 / self.weight.sum(), in_orders) / self.mean_energies
        energies = self.energies * np.maximum(1 - lost, 0.02)[..., None]
        spectra = np.tile(self.spectra, (len(self.bands), 1, 1))
        spectra[0, :, np.flatnonzero(taken == 1)] = 0
        heights = self._correlate(self.windows * (residual_um * self.weight), spectra) / energies
        gains = (heights / noise_um) ** 2 * energies * (np.abs(heights) > FAINTEST_UM)
        band, scale, place = np.unravel_index(np.argmax(gains), gains.shape)
        excess = float(gains[band, scale, place]) - 2 * log(len(residual_um) / FALSE_ALARMS) - 2
        if excess <= 0:
            return 0.0, None
        height = float(heights[band, scale, place])
        return excess, Defect(float(place * tau / BINS), float(self.scales[scale]), *self.bands[band], height)
