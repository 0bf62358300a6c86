"""The shapes in which waviness is described: harmonics round the axis, and local bumps."""

from dataclasses import dataclass
from math import pi, sqrt, tau
from typing import Any

import numpy as np
from numpy.polynomial import Legendre

from station.units import Array

LOW_ORDERS = tuple(range(2, 17))
"""Waves a turn that turning and grinding commonly leave; these are always fitted."""

SPECTRUM = np.array(LOW_ORDERS, dtype=float) ** -1.5
"""Each low order's typical share of the form."""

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
    def width(self) -> int:
        return 2 if self.order else 1

    def columns(self, angle: Array, side: Array) -> list[Array]:
        profile = Legendre(self.series)(side)
        return [profile * np.cos(self.order * angle), profile * np.sin(self.order * angle)][: self.width]


@dataclass(frozen=True)
class Bump:
    """A Gaussian dent or burr. Its second and third columns move it and widen it."""

    angle: float
    sigma: float
    side: float = 0.0
    side_sigma: float = np.inf
    width = 3

    def window(self, side: Array) -> Array:
        return np.exp(-0.5 * ((side - self.side) / self.side_sigma) ** 2)

    def columns(self, angle: Array, side: Array) -> list[Array]:
        """Return them less their mean and their once-a-turn part, so that the position terms stay least squares."""
        apart = (angle - self.angle + pi) % tau - pi
        x = apart / self.sigma
        bump = np.exp(-0.5 * x * x) * self.window(side)
        mean = self.sigma / sqrt(tau) * self.window(np.linspace(-1, 1, 9)).mean()
        once = 2 * mean * np.exp(-0.5 * self.sigma**2 + 1j * apart)
        return [
            bump - mean - once.real,
            bump * x - self.sigma * once.imag,
            bump * x * x - mean - (1 - self.sigma**2) * once.real,
        ]


@dataclass(frozen=True)
class Waves:
    """The low orders, and then whatever else was found. `span` is the probed band, beyond which all is held."""

    span: tuple[float, float]
    extras: tuple[Harmonic | Bump, ...] = ()

    @property
    def uniform(self) -> bool:
        """Whether every ring is alike."""
        return all(
            len(extra.series) == 1 if isinstance(extra, Harmonic) else extra.side_sigma == np.inf
            for extra in self.extras
        )

    def side(self, across: Any) -> Array:
        """From −1 to 1 over the probed band."""
        low, high = self.span
        return np.clip((2 * np.asarray(across) - low - high) / (high - low or np.inf), -1, 1)

    def columns(self, angle: Array, across: Any) -> Array:
        low = turns(angle, LOW_ORDERS[-1])[..., LOW_ORDERS[0] :].view(float)
        if not self.extras:
            return low
        side = np.broadcast_to(self.side(across), angle.shape)
        extras = [column for extra in self.extras for column in extra.columns(angle, side)]
        return np.concatenate([low, np.stack(extras, axis=-1)], axis=-1)


@dataclass(frozen=True, eq=False)
class FormScatter:
    """What is not known of a surface's waviness: coefficients of `waves`, as `factor` times standard normals."""

    waves: Waves
    factor: Array

    @classmethod
    def unseen(cls, peak_to_valley: float) -> "FormScatter":
        return cls(Waves((0.0, 0.0)), np.diag(np.repeat(typical_spectrum(peak_to_valley), 2)))
