"""The db3 wavelet filter. It is undecimated, so it leaves no kinks and does not care where the seam lies."""

from math import log, log2, sqrt

import numpy as np
import pywt

from station.surfaces.form.dust import robust_sigma
from station.units import Array

WAVELET = "db3"
DENSE_ROWS = 16
FALSE_ALARMS = 0.02  # the chance, about, that noise alone leaves anything


def finest_noise(sequence: Array) -> float:
    """The noise of a closed profile, from its finest details."""
    return robust_sigma(pywt.dwt(sequence, WAVELET, mode="periodization")[1])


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
