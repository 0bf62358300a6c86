"""The db3 wavelet filter: it measures the noise, and keeps what is too fine or too long to be fitted as a defect.

It is undecimated, so it leaves no kinks and does not care where the seam lies.
"""

from math import log, log2, sqrt

import numpy as np
import pywt

from station.surfaces.form.dust import robust_sigma
from station.surfaces.form.grid import Grid
from station.units import Array

WAVELET = "db3"
DENSE_ROWS = 16
FALSE_ALARMS = 0.02  # the chance, about, that noise alone leaves anything


def finest_noise(sequence: Array) -> float:
    """The noise of a closed profile, from its finest details."""
    return robust_sigma(pywt.dwt(sequence, WAVELET, mode="periodization")[1])


def remaining_form(grid: Grid, cells: Array, residual_um: Array, noise_um: float) -> Array | None:
    """Return what the filter keeps of the residuals, as `[row, column]`, or None if they are only noise.

    Cells with few points are drawn toward the last result, so that none is noisier than most.
    """
    counts = grid.sums(cells)
    sums = grid.sums(cells, residual_um)
    full = float(np.mean(counts[counts > 0]))
    local = np.zeros(counts.shape)
    for _ in range(1 if counts.min() >= full else 4):
        filled = local + (sums - counts * local) / np.maximum(counts, full)
        local = wavelet_filter(filled, max(noise_um, 0.01) / sqrt(full))
        if not local.any():
            return None
    return local


def wavelet_filter(cells: Array, noise: float) -> Array:
    """What stands above white noise of this size in `cells[row, column]`, periodic along its 2ⁿ columns."""
    rows, columns = cells.shape
    levels = int(min(5, log2(columns) - 2))
    threshold = noise * sqrt(2 * log(cells.size * levels / FALSE_ALARMS) - 3)

    def kept(band: Array) -> Array:
        return band * (np.abs(band) > threshold)

    if rows >= DENSE_ROWS:
        levels = min(levels, 3)
        padded = np.pad(cells, ((8, 8 + -rows % 8), (0, 0)))  # zeros: a mirror would count the outer rows' noise twice
        smooth, *details = pywt.swt2(padded, WAVELET, levels, trim_approx=True)
        return pywt.iswt2([kept(smooth), *(tuple(map(kept, bands)) for bands in details)], WAVELET)[8 : 8 + rows]
    # Too few rows for a wavelet: mix them by an orthonormal cosine transform, whose first row pools all the rings.
    mix = np.cos(np.pi * np.outer(np.arange(rows), np.arange(rows) + 0.5) / rows)
    mix /= np.linalg.norm(mix, axis=1, keepdims=True)
    bands = [kept(band) for band in pywt.swt(mix @ cells, WAVELET, levels, trim_approx=True, axis=-1)]
    if not any(band.any() for band in bands):
        return np.zeros_like(cells)
    return mix.T @ np.array([pywt.iswt([band[row] for band in bands], WAVELET) for row in range(rows)])
