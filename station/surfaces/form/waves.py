"""The shapes in which waviness is described: harmonics round the axis, and local defects."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np
from numpy.polynomial import Legendre

from station.surfaces.form.defects import Defect
from station.units import Array

LOW_ORDERS = tuple(range(2, 17))
"""Waves a turn that turning and grinding commonly leave; these are always fitted."""

SPECTRUM = np.array(LOW_ORDERS, dtype=float) ** -1.5
"""Each low order's typical share of the form."""

HARMONIC_UM = 20.0
"""The prior of a further harmonic: so wide that the points decide it."""

# With Gaussian coefficients of these relative sizes, the mean peak to valley is 4.0 standard deviations of the profile.
_PEAK_TO_VALLEY = 4.0 * sqrt(np.sum(SPECTRUM**2))


def typical_spectrum(peak_to_valley: float) -> Array:
    """The standard deviation of each low order's cosine and sine, on surfaces of this mean peak to valley."""
    return SPECTRUM * peak_to_valley / _PEAK_TO_VALLEY


def turns(angle: Array, highest: int) -> Array:
    """exp(i·k·angle) for k from 0 to `highest`, along a new last axis."""
    powers = np.empty((*angle.shape, highest + 1), dtype=complex)
    powers[..., 0] = 1
    powers[..., 1:] = np.exp(1j * angle)[..., None]
    return np.cumprod(powers, axis=-1, out=powers)


@dataclass(frozen=True)
class Harmonic:
    """Waves whose amplitude follows a Legendre series from side to side."""

    order: int
    series: tuple[float, ...] = (1.0,)

    @property
    def uniform(self) -> bool:
        return len(self.series) == 1

    @property
    def priors(self) -> list[float]:
        return [HARMONIC_UM] * (2 if self.order else 1)

    def columns(self, angle: Array, side: Array) -> Array:
        phase = self.order * angle
        waves = np.stack([np.cos(phase), np.sin(phase)][: len(self.priors)], axis=-1)
        return Legendre(self.series)(side)[..., None] * waves


@dataclass(frozen=True)
class Waves:
    """The low orders, and then whatever else was found. `span` is the probed band, beyond which all is held."""

    span: tuple[float, float]
    extras: tuple[Harmonic | Defect, ...] = ()

    @property
    def uniform(self) -> bool:
        """Whether every ring is alike."""
        return all(extra.uniform for extra in self.extras)

    def placed_extras(self) -> Iterator[tuple[Harmonic | Defect, slice]]:
        """Yield each extra, and where its columns are."""
        start = 2 * len(LOW_ORDERS)
        for extra in self.extras:
            yield extra, slice(start, start + len(extra.priors))
            start += len(extra.priors)

    def side(self, across: Any) -> Array:
        """From −1 to 1 over the probed band."""
        low, high = self.span
        return np.clip((2 * np.asarray(across) - low - high) / (high - low or np.inf), -1, 1)

    def columns(self, angle: Array, across: Any) -> Array:
        low = turns(angle, LOW_ORDERS[-1])[..., LOW_ORDERS[0] :].view(float)
        if not self.extras:
            return low
        side = np.broadcast_to(self.side(across), angle.shape)
        return np.concatenate([low, *(extra.columns(angle, side) for extra in self.extras)], axis=-1)


@dataclass(frozen=True, eq=False)
class FormScatter:
    """What is not known of a surface's waviness: coefficients of `waves`, as `factor` times standard normals."""

    waves: Waves
    factor: Array

    @classmethod
    def unseen(cls, peak_to_valley: float) -> "FormScatter":
        return cls(Waves((0.0, 0.0)), np.diag(np.repeat(typical_spectrum(peak_to_valley), 2)))
