"""The two ISO 10360 figures on a CMM's data sheet, and the standard uncertainties that follow from them."""

import re
from dataclasses import dataclass
from decimal import Decimal
from math import inf, sqrt

from calibration.errors import CalibrationError

# Over a part's size it is the length error's constant term that covers scale, squareness and drift, and not its term
# in L. A machine of 1.5 µm is taken to have 10 ppm and 0.3 µm: together, 2σ of them reach 1.5 µm at about 65 mm.
GEOMETRY_PER_UM = 10e-6 / 1.5
DRIFT_MM_PER_UM = 0.3e-3 / 1.5

# Beyond these the figure is in another unit, or the machine cannot measure lens parts.
LARGEST_UM = 100.0
SMALLEST_UM = 0.05

_NUMBER = r"(\d+\.?\d*|\.\d+)"
_FORMULA = re.compile(rf"{_NUMBER}(?:\+(?:{_NUMBER}[*×·]?)?L(?:/{_NUMBER})?)?", re.IGNORECASE)


@dataclass(frozen=True)
class DataSheet:
    length_error_um: float
    """The constant term of the length error, ISO 10360-2."""
    length_error_um_per_mm: float
    probing_error_um: float
    """The form error on a sphere, as a range, ISO 10360-5."""

    @classmethod
    def parse(cls, length_error_um: str | float, probing_error_um: float) -> "DataSheet":
        """Return the sheet that states these figures. The length error is a number, or like "1.5 + L/333"."""
        constant, per_mm = _length_terms(length_error_um)
        if per_mm > 0.1:
            raise CalibrationError(
                f"length_error_um = {length_error_um!r} grows by {per_mm:g} µm in each mm. "
                'Write it with L in mm, as in "1.5 + 3L/1000".'
            )
        return cls(_checked("length_error_um", constant), per_mm, _checked("probing_error_um", probing_error_um))

    @property
    def length_error(self) -> str | float:
        """The length error as `parse` reads it."""
        if not self.length_error_um_per_mm:
            return self.length_error_um
        divisor = round(1 / self.length_error_um_per_mm, 3)
        if 1 / divisor == self.length_error_um_per_mm:
            return f"{self.length_error_um:.15g} + L/{divisor:.15g}"
        return f"{self.length_error_um:.15g} + {Decimal(repr(self.length_error_um_per_mm)):f}L"

    @property
    def geometry_sigma(self) -> float:
        """The standard uncertainty of each axis's scale, and of each angle between two axes."""
        over_long_lengths = self.length_error_um_per_mm * 1e-3 / sqrt(3)
        return max(GEOMETRY_PER_UM * self.length_error_um, over_long_lengths)

    @property
    def drift_mm(self) -> float:
        """The standard uncertainty of how far each axis drifts through one set-up."""
        return DRIFT_MM_PER_UM * self.length_error_um


def _length_terms(written: str | float) -> tuple[float, float]:
    """Return the constant term in µm, and the term in L in µm per mm."""
    if not isinstance(written, str):
        return written, 0.0
    text = re.sub(r"\s+|^\s*±|[()]|[uµμ]m\s*$", "", written)
    if not (match := _FORMULA.fullmatch(text)) or float(match[3] or 1) == 0:
        raise CalibrationError(
            f'length_error_um = {written!r} cannot be read. Write it like "1.5 + L/333", with L in mm and a decimal '
            "point, or as a number."
        )
    per_mm = float(match[2] or 1) / float(match[3] or 1) if "l" in text.lower() else 0.0
    return float(match[1]), per_mm


def _checked(key: str, value: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < inf:
        raise CalibrationError(f"{key} = {value!r} cannot be used. Give a number of µm, 0 or more.")
    if value and not SMALLEST_UM <= value <= LARGEST_UM:
        raise CalibrationError(f"{key} = {value:g} is no CMM's. Give it in µm, such as 2.5, and not in mm or nm.")
    return float(value)


ORDINARY = DataSheet(1.5, 1 / 333, 2.5)
"""A bridge machine with a touch-trigger probe."""
