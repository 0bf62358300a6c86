"""Sizes as drawings write them: 29, "32 g5", "6.518 ±0.04" or "25 +0.021/0"."""

import re
from dataclasses import dataclass
from math import isfinite

from station.design.iso286 import deviations_um
from station.errors import DesignError
from station.units import UM

_NUMBER = r"(?:\d+\.?\d*|\.\d+)"
_NOMINAL = rf"[Øø⌀]?\s*([+-]?{_NUMBER})"
_EXACT = re.compile(_NOMINAL)
_FIT = re.compile(rf"{_NOMINAL}\s*([A-Za-z]{{1,2}}\d{{1,2}})")
_SYMMETRIC = re.compile(rf"{_NOMINAL}\s*(?:±|\+-|\+/-)\s*({_NUMBER})")
_LIMITS = re.compile(rf"{_NOMINAL}(?:\s+|(?=[+-]))([+-]?{_NUMBER})\s*/\s*([+-]?{_NUMBER})")


@dataclass(frozen=True)
class Size:
    """A written size and its band, in mm. `lower` and `upper` are deviations from `nominal`."""

    nominal: float
    lower: float = 0.0
    upper: float = 0.0

    @property
    def middle(self) -> float:
        """The deviation at mid-tolerance."""
        return (self.lower + self.upper) / 2

    @property
    def sigma(self) -> float:
        return (self.upper - self.lower) / 6

    def __add__(self, other: "Size") -> "Size":
        return Size(self.nominal + other.nominal, self.lower + other.lower, self.upper + other.upper)


def parse_size(written: object) -> Size:
    if isinstance(written, Size):
        return written
    if isinstance(written, int | float) and not isinstance(written, bool) and isfinite(written):
        return Size(float(written))
    text = written.strip().replace("−", "-") if isinstance(written, str) else ""
    if match := _EXACT.fullmatch(text):
        return Size(float(match[1]))
    if match := _FIT.fullmatch(text):
        lower, upper = deviations_um(float(match[1]), match[2])
        return Size(float(match[1]), lower * UM, upper * UM)
    if match := _SYMMETRIC.fullmatch(text):
        return Size(float(match[1]), -float(match[2]), float(match[2]))
    if match := _LIMITS.fullmatch(text):
        return Size(float(match[1]), *sorted((float(match[2]), float(match[3]))))
    if re.search(r"\d,\d", text):
        raise DesignError(f"{written!r} is not a size. Write decimals with a point, and no commas.")
    raise DesignError(f'{written!r} is not a size. Write it like 29, "32 g5", "6.518 ±0.04" or "25 +0.021/0", in mm.')


def parse_fit(written: str) -> tuple[Size, Size]:
    """The hole and the shaft of a fit such as "25 H7/g6"."""
    if match := re.fullmatch(rf"{_NOMINAL}\s*([A-Z]{{1,2}}\d{{1,2}})\s*/\s*([a-z]{{1,2}}\d{{1,2}})", written.strip()):
        return parse_size(f"{match[1]} {match[2]}"), parse_size(f"{match[1]} {match[3]}")
    raise DesignError(f'{written!r} is not a fit. Write it like "25 H7/g6": the hole in capitals, and then the shaft.')
