"""Process capability: the spread of a size against its limits."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from math import inf, isfinite
from statistics import fmean, stdev

import numpy as np

from calibration.errors import CalibrationError

_ADVISED_VALUES = 30
_ROUNDING_MM = 1e-9


@dataclass(frozen=True)
class Capability:
    count: int
    lower_mm: float | None
    upper_mm: float | None
    outside: int
    mean_mm: float
    method: str
    sigma_within_mm: float
    sigma_overall_mm: float
    cp: float | None
    """None with one limit only, like `pp`."""
    cpk: float
    pp: float | None
    ppk: float
    remarks: tuple[str, ...]


def capability(
    values_mm: Sequence[float],
    *,
    lower_mm: float | None,
    upper_mm: float | None,
    subgroups: Sequence[str] | None = None,
) -> Capability:
    """`subgroups` labels each value. Without it, σ within comes from the moving range, so the order matters."""
    lower = -inf if lower_mm is None else lower_mm
    upper = inf if upper_mm is None else upper_mm
    if not (lower < upper and (isfinite(lower) or isfinite(upper))):
        raise CalibrationError(
            "capability needs a lower limit, an upper limit, or both with the lower below the upper."
        )
    values = [float(value) for value in values_mm]
    if len(values) < 2 or not all(map(isfinite, values)):
        raise CalibrationError(f"capability needs the sizes of several parts. Measure {_ADVISED_VALUES} or more.")
    method, within = _sigma_within(values, subgroups)
    if not within:
        raise CalibrationError("the sizes show no short-term scatter. Use a finer gauge, or more digits.")
    mean = fmean(values)
    overall = stdev(values)
    margin = min(upper - mean, mean - lower)
    cp, pp = ((upper - lower) / (6 * sigma) if isfinite(upper - lower) else None for sigma in (within, overall))
    cpk = margin / (3 * within)
    ppk = margin / (3 * overall)
    outside = sum(not lower - _ROUNDING_MM <= value <= upper + _ROUNDING_MM for value in values)
    remarks = []
    if len(values) < _ADVISED_VALUES:
        remarks.append(f"Fewer than {_ADVISED_VALUES} parts give only rough figures.")
    if margin < 0:
        remarks.append("The mean lies outside the limits. Check that they are sizes in mm, not deviations.")
    return Capability(
        len(values), lower_mm, upper_mm, outside, mean, method, within, overall, cp, cpk, pp, ppk, tuple(remarks)
    )


@cache
def d2(count: int) -> float:
    """The expected range of so many standard normal values."""
    from scipy.integrate import quad
    from scipy.special import ndtr

    return float(quad(lambda x: 1 - ndtr(x) ** count - ndtr(-x) ** count, -inf, inf)[0])


def _sigma_within(values: list[float], subgroups: Sequence[str] | None) -> tuple[str, float]:
    groups: dict[str, list[float]] = defaultdict(list)
    if subgroups is not None:
        for label, value in zip(subgroups, values, strict=True):
            groups[label].append(value)
    if sigmas := [(max(group) - min(group)) / d2(len(group)) for group in groups.values() if len(group) > 1]:
        return "subgroup range", fmean(sigmas)
    return "moving range", float(np.abs(np.diff(values)).mean()) / d2(2)
