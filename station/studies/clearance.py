"""The probable clearance of a fit, and the decenter that follows from it (Krynin and others, 2017). All in mm."""

from dataclasses import dataclass
from math import hypot, inf
from statistics import NormalDist
from typing import Literal

from station.design.sizes import Size
from station.errors import InputError

_DIGITS = 12  # so that sizes which meet line to line do not interfere by a rounding error


@dataclass(frozen=True)
class Diameter:
    """A size as a process makes it. In half bands, `asymmetry` moves its mean up and `scatter` is its 3σ."""

    size: Size
    asymmetry: float = 0.0
    scatter: float = 1.0

    def __post_init__(self) -> None:
        if not self.size.nominal + self.size.lower > 0:
            raise InputError(f"A diameter must be positive, not {self.size.nominal + self.size.lower:g} mm.")
        if not -1 <= self.asymmetry <= 1:
            raise InputError(f"An asymmetry must lie from -1 to 1, the ends of the band, not at {self.asymmetry:g}.")
        if not 0 < self.scatter < inf:
            raise InputError(f"A scatter coefficient must be positive and finite, not {self.scatter:g}. Usual is 1.")

    @property
    def mean(self) -> float:
        return self.size.nominal + self.size.middle + self.asymmetry * 3 * self.size.sigma

    @property
    def spread(self) -> float:
        return self.scatter * 3 * self.size.sigma


@dataclass(frozen=True)
class Clearance:
    """On the diameter; negative is interference. `spread` is 3σ, and `limits` are the drawing's worst cases."""

    mean: float
    spread: float
    limits: tuple[float, float]

    @property
    def probable(self) -> tuple[float, float]:
        return self.mean - self.spread, self.mean + self.spread

    @property
    def kind(self) -> Literal["clearance", "transition", "interference"]:
        if self.limits[0] >= 0:
            return "clearance"
        return "transition" if self.limits[1] > 0 else "interference"

    @property
    def interfering(self) -> float:
        """The share of random pairs whose shaft is the larger, if sizes are normal and none is scrapped."""
        return NormalDist(self.mean, self.spread / 3).cdf(0) if self.spread else float(self.mean < 0)

    @property
    def play(self) -> tuple[float, float]:
        """The least and the most that the shaft can probably move off the hole's axis."""
        return max(self.probable[0], 0) / 2, max(self.probable[1], 0) / 2


def clearance(hole: Diameter, shaft: Diameter) -> Clearance:
    nominal = hole.size.nominal - shaft.size.nominal
    least = nominal + hole.size.lower - shaft.size.upper
    most = nominal + hole.size.upper - shaft.size.lower
    limits = round(least, _DIGITS), round(most, _DIGITS)
    return Clearance(round(hole.mean - shaft.mean, _DIGITS), hypot(hole.spread, shaft.spread), limits)


def vertical_offset(hole: Diameter, first: Diameter, second: Diameter) -> float:
    """How far apart two rims can lie in an upright bore: each at its largest probable play, on opposite sides."""
    return clearance(hole, first).play[1] + clearance(hole, second).play[1]


def horizontal_offset(hole: Diameter, first: Diameter, second: Diameter) -> tuple[float, float]:
    """The probable range of the first rim's centre above the second's, both lying on one line of the bore."""
    upper = clearance(hole, first).play
    lower = clearance(hole, second).play
    middle = (first.mean - second.mean) / 2
    half = hypot(first.spread, second.spread) / 2
    # a rim that is pressed in is centred, whatever its size
    least = -upper[1]
    most = lower[1]
    return min(max(middle - half, least), most), min(max(middle + half, least), most)
