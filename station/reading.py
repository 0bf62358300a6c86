"""One measured value and its origin, as a lot, the store and every import hold it."""

import re
from dataclasses import dataclass
from math import hypot


@dataclass(frozen=True)
class Origin:
    """Where a value came from. All is blank for one that was typed or imported."""

    time: str = ""
    instrument: str = ""
    calibration: str = ""
    temperature_c: float | None = None
    override: str = ""
    """Why it was taken without a valid calibration."""


@dataclass(frozen=True)
class PartReading:
    characteristic: str
    value_mm: float
    """An index is kept here too, as it is."""
    raw_mm: float | None = None
    sigma_mm: float | None = None
    """The standard uncertainty that repeating does not reduce."""
    repeatability_mm: float | None = None
    origin: Origin = Origin()

    @property
    def unit(self) -> str:
        return unit_of(self.characteristic)

    @property
    def total_sigma_mm(self) -> float:
        return hypot(self.sigma_mm or 0.0, self.repeatability_mm or 0.0)


def unit_of(characteristic: str) -> str:
    """Return `mm`, or a blank for a refractive index."""
    return "" if re.fullmatch(r"index(_[0-9]+)?", characteristic) else "mm"
