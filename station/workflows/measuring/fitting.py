"""The use case of `station fit`: one shape from one point file."""

from dataclasses import dataclass
from math import degrees
from pathlib import Path
from typing import Any

from drivers.files.scans.point_set import Side
from drivers.files.scans.points import read_points
from station.errors import MeasurementError
from station.surfaces.fits import Cone, Plane, Sphere, check_method, fit_shape, fit_warnings, form_mm, inliers, rms_mm
from station.units import UM
from station.workflows.measuring.probe_ball import Compensation, compensate


@dataclass(frozen=True)
class FileFit:
    method: str
    surface: Compensation
    form_mm: float
    rms_mm: float
    points_used: int
    points_dropped: int
    warnings: tuple[str, ...]

    def figures(self) -> dict[str, Any]:
        """Plain values, under the keys of `station fit --json`."""
        shape = self.surface.shape
        figures = {"shape": type(shape).__name__.lower(), "method": self.method, "point": shape.point.tolist()}
        if not isinstance(shape, Sphere):
            figures["direction"] = shape.direction.tolist()
        if not isinstance(shape, Plane):
            figures["diameter_mm"] = shape.diameter_mm
        if isinstance(shape, Cone):
            figures["distance_mm"] = shape.distance_mm
            figures["apex_deg"] = degrees(shape.apex_rad)
            figures["apex"] = None if shape.apex is None else shape.apex.tolist()
        return figures | {
            "form_um": self.form_mm / UM,
            "rms_um": self.rms_mm / UM,
            "points_used": self.points_used,
            "points_dropped": self.points_dropped,
            "ball_radius_mm": self.surface.ball_radius_mm,
            "side": self.surface.side,
            "of_ball_centres": self.surface.of_ball_centres,
            "warnings": list(self.warnings),
        }


def fit_file(
    shape: str,
    path: Path,
    *,
    method: str = "least-squares",
    set_id: str | None = None,
    feature: str | None = None,
    unit: str | None = None,
    side: Side | None = None,
    ball_radius_mm: float | None = None,
    robust: bool = False,
) -> FileFit:
    check_method(shape, method)
    source = read_points(path, set_id=set_id, feature=feature, unit=unit)
    try:
        points = source.points_mm[inliers(shape, source.points_mm)] if robust else source.points_mm
        fitted = fit_shape(shape, points, method)
    except MeasurementError as error:
        raise MeasurementError(f"{source.place}: {error}") from None
    surface = compensate(fitted, source, side, ball_radius_mm)
    return FileFit(
        method=method,
        surface=surface,
        form_mm=form_mm(fitted, points),
        rms_mm=rms_mm(fitted, points),
        points_used=len(points),
        points_dropped=len(source.points_mm) - len(points),
        warnings=(*source.warnings, *fit_warnings(fitted, points), *surface.warnings),
    )
