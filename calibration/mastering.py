"""Setting a gauge on masters of known size."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from datetime import datetime, timedelta
from math import hypot, inf, isfinite, sqrt
from statistics import fmean, linear_regression, stdev

from calibration.budget import COVERAGE_FACTOR, rectangular, widened
from calibration.errors import CalibrationError
from calibration.gauge import Corrected, GaugeCalibration, MasterPoint
from calibration.thermal import Body
from calibration.validity import calibration_id, expiry

__all__ = ["Corrected", "GaugeCalibration", "MasterCheck", "master_gauge"]

_INCH_MM = 25.4
_WORST_GAIN_ERROR = 0.1
_NEAR_ZERO_MM = 0.1
_WILD_MM = 0.01
_WILD_STEPS = 5
_SIGMAS_THAT_SPAN_A_GAIN = 20
_NOTABLE_SIGMAS = 3


@dataclass(frozen=True)
class MasterCheck:
    master: str
    size_mm: float
    """At 20 °C."""
    sigma_mm: float
    """The standard uncertainty of that size: half of what a certificate states for k = 2."""
    body: Body
    readings_mm: tuple[float, ...]


def master_gauge(
    gauge: str,
    checks: Sequence[MasterCheck],
    *,
    at: datetime,
    valid_for: timedelta,
    resolution_mm: float,
    previous: GaugeCalibration | None = None,
) -> GaugeCalibration:
    """One master gives the offset, two the gain too, and more the linearity."""
    expires = expiry(at, valid_for)
    if not checks:
        raise CalibrationError(f"'{gauge}' has no master. Measure at least one.")
    if not 0 < resolution_mm < inf:
        raise CalibrationError(f"'{gauge}' has a resolution of {resolution_mm:g} mm. Give its smallest step.")
    wild_mm = max(_WILD_MM, _WILD_STEPS * resolution_mm)
    points = tuple(_point(gauge, check, wild_mm) for check in checks)
    name = calibration_id(gauge, at, [astuple(point) for point in points])
    made = GaugeCalibration(name, gauge, at, expires, points, float(resolution_mm), float(resolution_mm))
    made = _with_linearity(_with_gain(_with_repeatability(made, checks)), wild_mm)
    return _with_drift(made, previous) if previous else made


def _point(gauge: str, check: MasterCheck, wild_mm: float) -> MasterPoint:
    readings = check.readings_mm
    body = check.body
    if not (0 <= check.size_mm < inf and 0 <= check.sigma_mm < inf):
        raise CalibrationError(
            f"master '{check.master}' needs a size and an uncertainty of 0 or more. Copy its certificate's."
        )
    if len(readings) == 0 or not all(map(isfinite, readings)):
        raise CalibrationError(f"'{gauge}' lacks a reading of master '{check.master}'. Measure it again.")
    if len(readings) > 1 and stdev(map(float, readings)) > wild_mm:
        raise CalibrationError(
            f"'{gauge}' scatters from {min(readings):g} to {max(readings):g} mm on master '{check.master}'. "
            "Clean the master and the anvils, seat it squarely, and measure it again."
        )
    size = float(check.size_mm * body.scale)
    reading = fmean(readings)
    if size and _is_inch_ratio(reading / size) and abs(reading) > _NEAR_ZERO_MM:
        raise CalibrationError(
            f"'{gauge}' reads {reading:g} mm on master '{check.master}' of {check.size_mm:g} mm, "
            "which is 25.4 times off. Check the gauge's unit."
        )
    return MasterPoint(
        check.master, size, reading, len(readings), float(check.sigma_mm), float(size * body.scale_sigma)
    )


def _is_inch_ratio(ratio: float) -> bool:
    return min(abs(ratio / _INCH_MM - 1), abs(ratio * _INCH_MM - 1)) < 0.02


def _remarking(made: GaugeCalibration, remark: str) -> GaugeCalibration:
    return replace(made, remarks=(*made.remarks, remark))


def _noise_mm(made: GaugeCalibration, point: MasterPoint) -> float:
    """By how much the point would differ if it were taken again."""
    return hypot(made.repeatability_mm / sqrt(point.count), rectangular(made.resolution_mm / 2), point.thermal_sigma_mm)


def _worst_sigma_mm(made: GaugeCalibration) -> float:
    return max(hypot(_noise_mm(made, point), point.certificate_sigma_mm) for point in made.points)


def _residual_mm(made: GaugeCalibration, point: MasterPoint) -> float:
    return made.size_mm(point.reading_mm) - point.size_mm


def _with_repeatability(made: GaugeCalibration, checks: Sequence[MasterCheck]) -> GaugeCalibration:
    freedom = sum(point.count - 1 for point in made.points)
    if not freedom:
        return _remarking(
            made, "One reading shows no repeatability, so one step is assumed. Read each master five times."
        )
    pairs = zip(checks, made.points, strict=True)
    scatter = hypot(*(reading - point.reading_mm for check, point in pairs for reading in check.readings_mm))
    return replace(made, repeatability_mm=widened(scatter / sqrt(freedom), freedom))


def _with_gain(made: GaugeCalibration) -> GaugeCalibration:
    sizes = [point.size_mm for point in made.points]
    if len(sizes) == 1:
        return made
    if max(sizes) - min(sizes) < _SIGMAS_THAT_SPAN_A_GAIN * _worst_sigma_mm(made):
        return _remarking(made, "The masters are too alike to give the gain, so only the offset is set.")
    gain = linear_regression(sizes, [point.reading_mm for point in made.points]).slope
    if abs(gain - 1) > _WORST_GAIN_ERROR:
        cure = "Check the masters' sizes, and that each was measured in its turn."
        if _is_inch_ratio(abs(gain)):
            cure = "That is 25.4 times off: check the gauge's unit."
        elif gain < 0:
            cure = "Check that the masters were not swapped, and the gauge's counting direction."
        raise CalibrationError(f"'{made.gauge}' has a gain of {gain:.4g} between its masters, where 1 is right. {cure}")
    return replace(made, fitted_gain=gain)


def _with_linearity(made: GaugeCalibration, wild_mm: float) -> GaugeCalibration:
    freedom = len(made.points) - (1 if made.fitted_gain is None else 2)
    if not freedom:
        return made
    linearity = hypot(*(_residual_mm(made, point) for point in made.points)) / sqrt(freedom)
    finding = f"the masters lie {linearity * 1e3:.1f} µm (σ) off one line. Check their sizes, and that they are clean."
    if linearity > _NOTABLE_SIGMAS * _worst_sigma_mm(made):
        if linearity > 5 * wild_mm:
            raise CalibrationError(f"on '{made.gauge}', {finding}")
        made = _remarking(made, f"The gauge may not be linear: {finding}")
    return replace(made, linearity_mm=linearity)


def _with_drift(made: GaugeCalibration, previous: GaugeCalibration) -> GaugeCalibration:
    if previous.gauge != made.gauge:
        raise CalibrationError(f"{previous.id} is not of '{made.gauge}'. Compare it with its own last calibration.")
    changes = [
        (
            _residual_mm(previous, now) - _residual_mm(previous, then),
            hypot(_noise_mm(made, now), _noise_mm(previous, then)),
        )
        for now in made.points
        for then in previous.points
        if now.master == then.master
    ]
    if not changes:
        return _remarking(made, "No master is the same as last time, so the drift is not known.")
    drift, noise = max(changes, key=lambda change: abs(change[0]))
    day = timedelta(days=1)
    elapsed = (made.at - previous.at) / day
    validity = (made.expires - made.at) / day
    # Two checks in quick succession differ by their noise, which must not be extrapolated as a rate.
    beyond_noise = abs(drift) - COVERAGE_FACTOR * noise
    rate = max(abs(drift) / max(elapsed, validity), beyond_noise / max(elapsed, validity / 10))
    if abs(drift) > _NOTABLE_SIGMAS * noise:
        made = _remarking(
            made,
            f"The gauge has drifted by {drift * 1e3:+.1f} µm since {previous.at:%Y-%m-%d %H:%M %Z}. Unless it was "
            "zeroed meanwhile, doubt the parts measured since then, and master it more often.",
        )
    return replace(made, drift_mm=drift, drift_mm_per_day=rate)
