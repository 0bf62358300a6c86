"""A mastered gauge: from a raw reading to the size at 20 °C, with its budget."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from datetime import datetime, timedelta
from math import hypot, isfinite, sqrt
from statistics import fmean
from typing import Any

from calibration.budget import REPEATABILITY, Budget, rectangular
from calibration.errors import CalibrationError
from calibration.thermal import Body
from calibration.validity import aware, check_in_date, finite, reading_record

# Assumed standard uncertainties of the gain where no masters span the reading.
DIRECT_GAIN_SIGMA = 1e-4
COMPARATOR_GAIN_SIGMA = 5e-3


@dataclass(frozen=True)
class MasterPoint:
    """What the gauge read on one master, against that master's size at the time."""

    master: str
    size_mm: float
    reading_mm: float
    count: int
    certificate_sigma_mm: float
    thermal_sigma_mm: float


@dataclass(frozen=True)
class Corrected:
    raw_mm: float
    value_mm: float
    """At 20 °C."""
    budget: Budget
    calibration_id: str
    override: str | None = None
    """Why a calibration was used out of date."""

    @property
    def shared_sigma_mm(self) -> float:
        """All that repeating the reading does not reduce."""
        return self.budget.without(REPEATABILITY).sigma_mm


@dataclass(frozen=True)
class GaugeCalibration:
    id: str
    gauge: str
    at: datetime
    expires: datetime
    points: tuple[MasterPoint, ...]
    resolution_mm: float
    repeatability_mm: float
    fitted_gain: float | None = None
    """Reading per size, where the masters are far enough apart to tell."""
    linearity_mm: float | None = None
    """The standard deviation of the masters about the line, where there are more than the line needs."""
    drift_mm: float | None = None
    """How much more the gauge reads than at the previous check, on the master where it changed most."""
    drift_mm_per_day: float = 0.0
    remarks: tuple[str, ...] = ()

    @property
    def gain(self) -> float:
        return self.fitted_gain or 1.0

    @property
    def offset_mm(self) -> float:
        """Reading minus size amid the masters. A comparator's is about minus their size."""
        return fmean(point.reading_mm - point.size_mm for point in self.points)

    def size_mm(self, raw_mm: float) -> float:
        """The size of what is in the gauge, at whatever temperature it has."""
        middle = fmean(point.size_mm for point in self.points)
        return middle + (raw_mm - self.offset_mm - middle) / self.gain

    def correct(self, raw_mm: float, *, part: Body, at: datetime, override: str | None = None) -> Corrected:
        reason = check_in_date(self.gauge, self.at, self.expires, at, override)
        if not isfinite(raw_mm):
            raise CalibrationError(f"'{self.gauge}' gave {raw_mm}, which is no length. Take the reading again.")
        size = self.size_mm(raw_mm)
        step = rectangular(self.resolution_mm / 2)
        weighted = list(zip(self._weights(size), self.points, strict=True))
        terms = {
            REPEATABILITY: self.repeatability_mm,
            "resolution": step,
            "masters": _perhaps_correlated([w * point.certificate_sigma_mm for w, point in weighted]),
            "master temperature": _perhaps_correlated([w * point.thermal_sigma_mm for w, point in weighted]),
            "mastering": hypot(*(w * hypot(self.repeatability_mm / sqrt(point.count), step) for w, point in weighted)),
            "linearity": self.linearity_mm or 0.0,
            "distance from masters": self._unspanned_sigma_mm(size),
            "drift": rectangular(self.drift_mm_per_day * ((at - self.at) / timedelta(days=1))),
            "part temperature": abs(size) * part.scale_sigma,
        }
        return Corrected(raw_mm, size / part.scale, Budget(terms), self.id, reason)

    def _weights(self, size_mm: float) -> list[float]:
        """How far the result moves for a unit error at each master."""
        count = len(self.points)
        middle = fmean(point.size_mm for point in self.points)
        if self.fitted_gain is None:
            return [1 / count] * count
        arms = [point.size_mm - middle for point in self.points]
        return [1 / count + (size_mm - middle) * arm / hypot(*arms) ** 2 for arm in arms]

    def _unspanned_sigma_mm(self, size_mm: float) -> float:
        sizes = [point.size_mm for point in self.points]
        compares = abs(self.offset_mm) > fmean(sizes) / 2 > 0
        beyond = max(min(sizes) - size_mm, size_mm - max(sizes), 0.0)
        return beyond * (COMPARATOR_GAIN_SIGMA if compares else DIRECT_GAIN_SIGMA)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {
            "at": self.at.isoformat(),
            "expires": self.expires.isoformat(),
            "points": [asdict(point) for point in self.points],
            "remarks": list(self.remarks),
        }

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "GaugeCalibration":
        with reading_record():
            points = tuple(_stored_point(point) for point in record["points"])
            if not points or min(point.count for point in points) < 1:
                raise ValueError("it holds no reading of a master")
            figures: dict[str, Any] = {
                key: finite(record[key]) for key in ("resolution_mm", "repeatability_mm", "drift_mm_per_day")
            }
            for key in ("fitted_gain", "linearity_mm", "drift_mm"):
                figures[key] = None if record[key] is None else finite(record[key])
            at, expires = (aware(datetime.fromisoformat(record[key])) for key in ("at", "expires"))
            return cls(record["id"], record["gauge"], at, expires, points, remarks=tuple(record["remarks"]), **figures)


def _stored_point(record: Mapping[str, Any]) -> MasterPoint:
    lengths = {field.name: finite(record[field.name]) for field in fields(MasterPoint) if field.name.endswith("_mm")}
    return MasterPoint(master=record["master"], count=int(record["count"]), **lengths)


def _perhaps_correlated(effects: list[float]) -> float:
    """Masters may share a laboratory and a thermometer: the larger of the shared and the independent case."""
    return max(abs(sum(effects)), hypot(*effects))
