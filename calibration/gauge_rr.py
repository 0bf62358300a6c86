"""Gauge repeatability and reproducibility, by analysis of variance of a crossed study."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import sqrt
from statistics import mode

import numpy as np
from numpy.typing import NDArray

from calibration.errors import CalibrationError
from calibration.type_one import check_tolerance

POOL_ABOVE_P = 0.25
_ACCEPTABLE_PERCENT = 10
_MARGINAL_PERCENT = 30
_ENOUGH_CATEGORIES = 5
_ADVISED_PARTS = 10


@dataclass(frozen=True)
class GaugeRR:
    parts: int
    operators: int
    trials: int
    sums_of_squares: Mapping[str, float]
    """Before pooling, in mm²."""
    interaction_p_value: float | None
    interaction_pooled: bool
    sigmas_mm: Mapping[str, float]
    grr_percent: float
    """Of the total variation."""
    tolerance_percent: float | None
    """6σ of the gauge, against the tolerance."""
    ndc: int
    """The number of distinct categories of part that the gauge tells apart."""
    verdict: str
    """By the tolerance where there is one, and otherwise by the total variation."""
    remarks: tuple[str, ...]


def gauge_rr(
    parts: Sequence[str], operators: Sequence[str], values_mm: Sequence[float], *, tolerance_mm: float | None = None
) -> GaugeRR:
    """One part, operator and value for each reading, in any order. Parts and operators are random effects."""
    from scipy.special import fdtrc

    if tolerance_mm is not None:
        check_tolerance(tolerance_mm)
    values = _crossed(parts, operators, values_mm)
    p, o, r = values.shape
    sums = _sums_of_squares(values)
    freedom = {"part": p - 1, "operator": o - 1, "interaction": (p - 1) * (o - 1), "repeatability": p * o * (r - 1)}
    square = {source: sums[source] / freedom[source] if freedom[source] else 0.0 for source in sums}
    within = square["repeatability"]
    between = square["interaction"]
    p_value = float(fdtrc(freedom["interaction"], freedom["repeatability"], between / within)) if o > 1 else None
    if pooled := p_value is None or p_value > POOL_ABOVE_P:
        within = between = (sums["interaction"] + sums["repeatability"]) / (
            freedom["interaction"] + freedom["repeatability"]
        )
    operator = max(square["operator"] - between, 0) / (p * r)
    interaction = max(between - within, 0) / r
    part = max(square["part"] - between, 0) / (o * r)
    grr = within + operator + interaction
    variances = {
        "repeatability": within,
        "operator": operator,
        "interaction": interaction,
        "grr": grr,
        "part": part,
        "total": grr + part,
    }
    of_total = 100 * sqrt(grr / (grr + part))
    of_tolerance = None if tolerance_mm is None else 600 * sqrt(grr) / tolerance_mm
    ndc = max(int(1.41 * sqrt(part / grr)), 1)
    sigmas = {source: sqrt(variance) for source, variance in variances.items()}
    verdict = _verdict(of_tolerance or of_total)
    return GaugeRR(p, o, r, sums, p_value, pooled, sigmas, of_total, of_tolerance, ndc, verdict, _remarks(p, o, ndc))


def _crossed(parts: Sequence[str], operators: Sequence[str], values: Sequence[float]) -> NDArray[np.float64]:
    """`[part, operator, trial]`."""
    cells: dict[tuple[str, str], list[float]] = defaultdict(list)
    for part, operator, value in zip(parts, operators, values, strict=True):
        cells[part, operator].append(value)
    names = dict.fromkeys(parts)
    people = dict.fromkeys(operators)
    if len(names) < 2:
        raise CalibrationError(
            f"gauge R&R needs several parts. Measure {_ADVISED_PARTS}, or make a type-1 study of one."
        )
    trials = mode(len(cell) for cell in cells.values())
    for part, operator in product(names, people):
        if (count := len(cells[part, operator])) != trials:
            who = f" by operator '{operator}'" if operator else ""
            raise CalibrationError(
                f"part '{part}' was read {count} times{who}, and most others {trials} times. "
                "Check the names' spelling, and have each operator measure each part equally often."
            )
    if trials < 2:
        raise CalibrationError("each part was read only once by each operator. Repeat the round, better twice.")
    crossed = np.array([[cells[part, operator] for operator in people] for part in names], dtype=float)
    if not np.isfinite(crossed).all():
        raise CalibrationError("a reading is not a finite number. Take it again.")
    if not np.ptp(crossed, axis=2).any():
        raise CalibrationError(
            "repeated readings never differ, so repeatability is unknown. Use a finer gauge, or more digits."
        )
    return crossed


def _sums_of_squares(values: NDArray[np.float64]) -> dict[str, float]:
    values = values - values.mean()
    part, operator, cell = (values.mean(axis=axes, keepdims=True) for axes in ((1, 2), (0, 2), 2))
    effects = {
        "part": part,
        "operator": operator,
        "interaction": cell - part - operator,
        "repeatability": values - cell,
    }
    return {source: float((effect**2).mean() * values.size) for source, effect in effects.items()}


def _verdict(percent: float) -> str:
    if percent < _ACCEPTABLE_PERCENT:
        return "acceptable"
    return "marginal" if percent <= _MARGINAL_PERCENT else "unacceptable"


def _remarks(parts: int, operators: int, ndc: int) -> tuple[str, ...]:
    remarks = []
    if parts < _ADVISED_PARTS:
        remarks.append(f"{parts} parts show the process's variation only roughly. Measure {_ADVISED_PARTS}.")
    if operators == 1:
        remarks.append("With one operator the study shows repeatability only.")
    if ndc < _ENOUGH_CATEGORIES:
        remarks.append(f"With fewer than {_ENOUGH_CATEGORIES} distinct categories, the gauge sorts these parts poorly.")
    return tuple(remarks)
