"""Running statistics of simulated stacks, in memory that does not grow with their number."""

from dataclasses import dataclass
from math import ceil, sqrt

import numpy as np

from station.units import Array

BINS = 512
Z95 = 1.959964


@dataclass(frozen=True, eq=False)
class Tally:
    """Of several real quantities. Values beyond a histogram's range count in its end bins."""

    count: int
    good: int
    jammed: int
    low: Array
    high: Array
    sums: Array
    squares: Array
    histogram: Array
    """`[quantity, bin]`"""

    @classmethod
    def of(cls, values: Array, good: Array, fits: Array, bounds: tuple[Array, Array]) -> "Tally":
        """`values[row, quantity]`. Stacks that do not go together count against the yield, and in no distribution."""
        (low, high) = bounds
        kept = values if fits.all() else values[fits]
        bins = np.clip((kept - low) * (BINS / (high - low)), 0, BINS - 1).astype(np.int32) + BINS * np.arange(len(low))
        histogram = np.bincount(bins.ravel(), minlength=BINS * len(low)).reshape(-1, BINS)
        sums = kept.sum(axis=0)
        squares = np.einsum("rq,rq->q", kept, kept)
        return cls(len(values), int(np.sum(good & fits)), len(values) - len(kept), low, high, sums, squares, histogram)

    def __add__(self, other: "Tally") -> "Tally":
        counts = self.count + other.count, self.good + other.good, self.jammed + other.jammed
        sums = self.sums + other.sums, self.squares + other.squares, self.histogram + other.histogram
        return Tally(*counts, self.low, self.high, *sums)

    @property
    def mean(self) -> Array:
        return self.sums / max(self.count - self.jammed, 1)

    @property
    def std(self) -> Array:
        kept = self.count - self.jammed
        return np.sqrt(np.maximum(self.squares - kept * self.mean**2, 0) / max(kept - 1, 1))

    @property
    def edges(self) -> Array:
        return np.linspace(self.low, self.high, BINS + 1).T

    def quantile(self, share: float) -> Array:
        below = np.pad(np.cumsum(self.histogram, axis=1), ((0, 0), (1, 0)))
        return np.array([np.interp(share * own[-1], own, edges) for own, edges in zip(below, self.edges, strict=True)])


def bounds_for(values: Array, signed: Array) -> tuple[Array, Array]:
    """Histogram ranges, from a first few rows."""
    low = values.min(axis=0)
    high = values.max(axis=0)
    more = 0.6 * (high - low) + 1e-6 * np.abs(high) + 1e-12
    return np.where(signed, low - more, 0.0), high + more


def yield_interval(good: float, count: int) -> tuple[float, float]:
    """Wilson's 95 % interval, which holds near 0 and 1 too."""
    middle = good + Z95**2 / 2
    half = Z95 * sqrt(good * (count - good) / count + Z95**2 / 4)
    return max((middle - half) / (count + Z95**2), 0.0), min((middle + half) / (count + Z95**2), 1.0)


def samples_for(sigma: float, precision: float, z: float = Z95) -> int:
    """How many it takes to know a mean to ± `precision`."""
    return ceil((z * sigma / precision) ** 2)
