"""The type-1 gauge study: one operator measures one master many times."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, isfinite, sqrt
from statistics import fmean, stdev

from calibration.errors import CalibrationError

TOLERANCE_SHARE = 0.2
CAPABLE = 1.33
SIGNIFICANCE = 0.05
_ADVISED_READINGS = 25


@dataclass(frozen=True)
class TypeOneStudy:
    count: int
    mean_mm: float
    sigma_mm: float
    bias_mm: float
    t: float
    p_value: float
    """The chance of so large a bias, either way, from a gauge that has none."""
    biased: bool
    cg: float
    cgk: float
    verdict: str
    remarks: tuple[str, ...]


def type_one_study(readings_mm: Sequence[float], *, reference_mm: float, tolerance_mm: float) -> TypeOneStudy:
    """Sets 6σ of the gauge against a fifth of the tolerance, which is the whole width between a part's limits."""
    from scipy.special import stdtr

    check_tolerance(tolerance_mm)
    readings = [float(reading) for reading in readings_mm]
    count = len(readings_mm)
    if not all(map(isfinite, [*readings, reference_mm])):
        raise CalibrationError("a reading or the reference is not a finite number. Correct it.")
    if count < 2 or min(readings) == max(readings):
        raise CalibrationError(
            f"the readings show no scatter. Take {_ADVISED_READINGS} or more, seating the master anew for each, "
            "on a gauge fine enough to show their differences."
        )
    mean = fmean(readings)
    sigma = stdev(readings)
    bias = mean - reference_mm
    allowed = TOLERANCE_SHARE * tolerance_mm
    t = bias / sigma * sqrt(count)
    p_value = 2 * float(stdtr(count - 1, -abs(t)))
    cg = allowed / (6 * sigma)
    cgk = (allowed / 2 - abs(bias)) / (3 * sigma)
    few = f"{count} readings give only rough figures. Take {_ADVISED_READINGS} or more."
    remarks = (few,) if count < _ADVISED_READINGS else ()
    verdict = "capable" if cgk >= CAPABLE else "not capable"
    return TypeOneStudy(count, mean, sigma, bias, t, p_value, p_value < SIGNIFICANCE, cg, cgk, verdict, remarks)


def check_tolerance(tolerance_mm: float) -> None:
    if not 0 < tolerance_mm < inf:
        raise CalibrationError(f"the tolerance is {tolerance_mm:g}. Give the upper limit minus the lower, above zero.")
