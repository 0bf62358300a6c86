"""A CMM's probe: the effective radius of its ball, and the step from ball centres to the surface."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from math import hypot, inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from calibration.budget import Budget
from calibration.errors import CalibrationError
from calibration.machine import DataSheet, SphereScan
from calibration.machine.lobing import fit_lobing
from calibration.reference_sphere import Array, fit_sphere
from calibration.thermal import Body
from calibration.validity import aware, calibration_id, check_in_date, expiry, finite, reading_record

FEWEST_POINTS = 9
_WORST_RADIUS_ERROR_MM = 0.05
_WORST_RADIUS_ERROR_SHARE = 0.05
_NOTABLE_FORM_MM = 0.01
_WORST_FORM_MM = 0.1


@dataclass(frozen=True)
class ProbeCalibration:
    id: str
    cmm: str
    at: datetime
    expires: datetime
    radius_mm: float
    """The ball's effective radius: its own, less the travel before the probe triggers."""
    radius_sigma_mm: float
    form_mm: float
    """The peak to valley of the points about the sphere."""
    drift_mm: float | None = None
    """The change of radius since the previous qualification."""
    remarks: tuple[str, ...] = ()
    sphere: SphereScan | None = field(default=None, compare=False)
    """The sphere's surface at 20 °C as this radius gives it, from which the lobing is fitted."""

    def check(self, at: datetime, override: str | None = None) -> str | None:
        """Refuses use out of date without a reason. Returns the reason where it was needed."""
        return check_in_date(self.cmm, self.at, self.expires, at, override)

    def to_dict(self) -> dict[str, Any]:
        record = vars(self) | {
            "at": self.at.isoformat(),
            "expires": self.expires.isoformat(),
            "remarks": list(self.remarks),
        }
        del record["sphere"]
        if self.sphere:
            sizes = {"diameter_mm": self.sphere.diameter_mm, "sigma_mm": self.sphere.sigma_mm}
            record["sphere"] = sizes | {"points_mm": self.sphere.points.tolist()}
        return record

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> "ProbeCalibration":
        with reading_record():
            at, expires = (aware(datetime.fromisoformat(record[key])) for key in ("at", "expires"))
            radius, sigma, form = (finite(record[key]) for key in ("radius_mm", "radius_sigma_mm", "form_mm"))
            drift = None if record["drift_mm"] is None else finite(record["drift_mm"])
            sphere = None
            if kept := record.get("sphere"):
                points = _rows(kept["points_mm"], "sphere's points")
                sphere = SphereScan(points, finite(kept["diameter_mm"]), finite(kept["sigma_mm"]))
            remarks = tuple(record["remarks"])
            return cls(record["id"], record["cmm"], at, expires, radius, sigma, form, drift, remarks, sphere)


def qualify_probe(
    cmm: str,
    ball_centres: ArrayLike,
    sphere_diameter_mm: float,
    sphere_sigma_mm: float,
    body: Body,
    *,
    at: datetime,
    valid_for: timedelta,
    stated_radius_mm: float,
    previous: ProbeCalibration | None = None,
    sheet: DataSheet | None = None,
) -> ProbeCalibration:
    """Return the qualification. With the machine's data `sheet` it keeps the scan, and tells lobing from scatter.

    `sphere_sigma_mm` is the standard uncertainty of the sphere's diameter at 20 °C, and `body` is the sphere.
    """
    expires = expiry(at, valid_for)
    points = _rows(ball_centres, "ball centres")
    if not (0 < sphere_diameter_mm < inf and 0 <= sphere_sigma_mm < inf and 0 <= stated_radius_mm < inf):
        raise CalibrationError("give the sphere's diameter, its uncertainty and the ball's radius as positive lengths.")
    if (count := len(np.unique(points, axis=0))) < FEWEST_POINTS:
        raise CalibrationError(
            f"'{cmm}' took {count} distinct points on the sphere. Take at least {FEWEST_POINTS}, better 25."
        )
    fit = fit_sphere(points)
    if fit.form_mm > _WORST_FORM_MM:
        raise CalibrationError(
            f"the points of '{cmm}' span {fit.form_mm:.3f} mm about a sphere. Tighten the stylus, and repeat."
        )
    radius = float(fit.radius_mm - sphere_diameter_mm / 2 * body.scale)
    if abs(radius - stated_radius_mm) > max(_WORST_RADIUS_ERROR_MM, _WORST_RADIUS_ERROR_SHARE * stated_radius_mm):
        raise CalibrationError(
            f"the ball of '{cmm}' measures {radius:.4f} mm in radius, not the stated {stated_radius_mm:g}. Check the "
            "stylus, the sphere's diameter and the unit, and that the machine reports ball centres."
        )
    remarks = []
    form = fit.form_mm
    sphere = None
    if sheet:
        arms = points - fit.centre
        normals = arms / np.linalg.norm(arms, axis=1, keepdims=True)
        surface = (compensate(arms, normals, radius) / body.scale).round(6)
        diameter_sigma = hypot(sphere_sigma_mm, sphere_diameter_mm * body.scale_sigma)
        sphere = SphereScan(surface, float(sphere_diameter_mm), diameter_sigma)
        try:
            lobing = fit_lobing(sphere, sheet.probing_error_um * 1e-3)
        except CalibrationError as error:
            remarks.append(f"The probe's lobing is not corrected, since {error}")
            sphere = None
        else:
            # Lobing is corrected point by point, so it is neither scatter nor dust.
            fit = fit_sphere(points - normals * lobing.at(normals)[:, None])
            form = float(np.ptp(lobing.heights_mm))
            remarks += [remark for remark in lobing.remarks if "dust" not in remark]
    sigma = Budget(
        {
            "probing": fit.radius_sigma_mm,
            "sphere": sphere_sigma_mm / 2,
            "sphere temperature": sphere_diameter_mm / 2 * body.scale_sigma,
        }
    ).sigma_mm
    drift = None
    if fit.left_out:
        remarks.append(f"Left out as dust: {fit.left_out} of {len(points)} points. Clean the sphere and the ball.")
    if form > _NOTABLE_FORM_MM:
        remarks.append(
            f"The points span {form * 1e3:.1f} µm about the sphere. Check that the stylus is tight and clean."
        )
    if previous:
        drift = radius - previous.radius_mm
        if abs(drift) > 3 * hypot(sigma, previous.radius_sigma_mm, sheet.drift_mm if sheet else 0.0):
            remarks.append(
                f"The ball's radius has changed by {drift * 1e3:+.1f} µm since {previous.at:%Y-%m-%d %H:%M %Z}. "
                "Unless the stylus is new, look for wear or dirt."
            )
    name = calibration_id(cmm, at, [radius, sigma])
    return ProbeCalibration(name, cmm, at, expires, radius, sigma, form, drift, tuple(remarks), sphere)


def compensate(ball_centres: ArrayLike, outward_normals: ArrayLike, radius_mm: float) -> Array:
    """The points touched. Normals point out of the material, so toward a bore's axis; their length does not matter."""
    centres = _rows(ball_centres, "ball centres")
    normals = _rows(outward_normals, "normals")
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    if len(normals) not in (1, len(centres)) or not lengths.all():
        raise CalibrationError("each ball centre needs the surface's normal there. Give one for each, or one for all.")
    return (centres - radius_mm * normals / lengths).reshape(np.shape(ball_centres))


def _rows(values: ArrayLike, what: str) -> Array:
    rows = np.atleast_2d(np.asarray(values, dtype=float))
    if rows.ndim != 2 or rows.shape[1] != 3 or not np.isfinite(rows).all():
        raise CalibrationError(f"the {what} are not rows of three finite numbers. Give x, y and z for each.")
    return rows
