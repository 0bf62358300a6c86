"""An uncertainty budget after the GUM."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import hypot, inf, sqrt

from calibration.errors import CalibrationError

COVERAGE_FACTOR = 2.0
REPEATABILITY = "repeatability"


@dataclass(frozen=True)
class Budget:
    terms: Mapping[str, float]
    """Independent standard uncertainties by name, each as its effect on the result, in mm."""

    def __post_init__(self) -> None:
        for name, sigma in self.terms.items():
            if not 0 <= sigma < inf:
                raise CalibrationError(f"the uncertainty '{name}' is {sigma:g} mm. Give a finite one, of 0 or more.")

    @property
    def sigma_mm(self) -> float:
        return hypot(*self.terms.values())

    @property
    def expanded_mm(self) -> float:
        """With k = 2, for about 95 %."""
        return COVERAGE_FACTOR * self.sigma_mm

    def without(self, name: str) -> "Budget":
        return Budget({other: sigma for other, sigma in self.terms.items() if other != name})


def rectangular(half_width: float) -> float:
    """The standard uncertainty of something known only to lie within ± `half_width`."""
    return abs(half_width) / sqrt(3)


def widened(deviation: float, freedom: int) -> float:
    """A standard deviation from few readings, raised by Student's t so that k = 2 covers what it would with many."""
    from scipy.special import ndtr, stdtrit

    return deviation * float(stdtrit(freedom, ndtr(COVERAGE_FACTOR))) / COVERAGE_FACTOR
