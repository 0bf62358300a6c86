"""The model of one real part, from whatever was measured of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import sqrt, tau

import numpy as np

from station.design.parts import Part
from station.design.shapes import Wall
from station.errors import MeasurementError
from station.pose import Pose
from station.surfaces import position
from station.surfaces.filtering import FeatureFit, fit_feature
from station.surfaces.inference import FREE, Gauged, ScanError, infer
from station.surfaces.inspection import outside_tolerance
from station.surfaces.real import RealSurface
from station.surfaces.registration import MARK, foreign_size, register
from station.surfaces.tolerances import functional, middle_terms
from station.surfaces.waves import FormScatter
from station.units import UM, Array

ASSUMED_FORM = 5 * UM
GLASS_FORM = 0.5 * UM
ASSUMED_GAUGE_SIGMA = 1 * UM


@dataclass(frozen=True)
class Readings:
    """Repeated two-point readings of one characteristic, in mm."""

    values: Sequence[float]
    sigma: float | None = None
    """The standard uncertainty of one reading, where the gauge is calibrated; repeating does not reduce it."""
    repeatability: float = 0.0


@dataclass(frozen=True, eq=False)
class PartModel:
    serial: str
    part: Part
    surfaces: Mapping[str, RealSurface]
    """Every feature, as best known."""
    modes: Array
    """1σ modes of the error in the position terms, `[mode, feature, term]`."""
    scatter: Mapping[str, FormScatter] = field(default_factory=dict)
    fits: Mapping[str, FeatureFit] = field(default_factory=dict)
    """The features whose form was scanned."""
    measured: frozenset[str] = frozenset()
    """The characteristics that a scan or a gauge gave."""
    part_from_machine: Pose | None = None
    out_of_tolerance: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def terms(self) -> Array:
        return np.array([surface.position for surface in self.surfaces.values()])

    def uniform(self, feature: str) -> bool:
        """Whether its waviness, and what is unknown of that, is the same on every ring."""
        return self.surfaces[feature].rings == 2 and (
            feature not in self.scatter or self.scatter[feature].waves.uniform
        )

    def size(self, key: str) -> float:
        characteristic = self.part.characteristics[key]
        return characteristic.size.nominal + float(np.sum(self.terms * functional(self.part, characteristic.reads)))


def exact_part(serial: str, part: Part, surfaces: Mapping[str, RealSurface]) -> PartModel:
    """A part of which everything is known."""
    return PartModel(serial, part, surfaces, np.zeros((0, len(surfaces), position.TERMS)))


def ideal_part(part: Part) -> PartModel:
    """Perfect in form and position, with every size at the middle of its band."""
    terms = middle_terms(part)
    surfaces = {
        name: RealSurface(part.features[name].shape, row) for name, row in zip(part.features, terms, strict=True)
    }
    return exact_part(f"ideal {part.name}", part, surfaces)


def model_part(
    serial: str,
    part: Part,
    cloud: Mapping[str, Array] | None = None,
    readings: Mapping[str, Readings] | None = None,
    *,
    scan_error: ScanError | None = None,
) -> PartModel:
    """`cloud` holds surface points by feature, in any one frame. Whatever is missing comes from the tolerances."""
    form = ASSUMED_FORM if part.form_mm is None else part.form_mm
    unseen = {name: form for name, feature in part.features.items() if feature.mechanical}
    fits: dict[str, FeatureFit] = {}
    scans: dict[str, tuple[Array, Array]] = {}
    remarks, pose = [], None
    if cloud is not None:
        cloud = {name: _without_repeats(points) for name, points in cloud.items()}
        registration = register(part, cloud)
        pose, remarks = registration.part_from_machine, list(registration.remarks)
        for name in (name for name in part.features if name in cloud and name != MARK):
            feature = part.features[name]
            typical = max(form, ASSUMED_FORM) if feature.mechanical else GLASS_FORM
            fit = fit_feature(feature.shape, pose.apply(cloud[name]), typical_form_mm=typical)
            remarks += [f"'{name}' {remark}" for remark in fit.remarks]
            if registration.oriented:
                fits[name], scans[name] = fit, (fit.surface.position, fit.covariance)
                unseen.pop(name, None)
            elif isinstance(feature.shape, Wall):
                scans[name], unseen[name] = _size_alone(fit), fit.form_mm
        if not registration.oriented:
            remarks.append("its scan does not tell front from back, so only diameters are used. Scan a wall and a face")
    scatter = {name: FormScatter.unseen(size) for name, size in unseen.items() if size > 0}
    scatter |= {name: fit.scatter for name, fit in fits.items()}
    gauges = {key: _gauged(part, key, group, fits, unseen) for key, group in (readings or {}).items()}
    # A wall that may be out of round is not of exact size either, whatever the drawing says.
    estimate = infer(part, scans, gauges, scan_error or ScanError(), seat_sigma=form / 3)
    for key, difference in estimate.disagreements.items():
        remarks.append(
            f"gauge and cloud disagree on its {key}: the gauge reads {abs(difference) / UM:.1f} µm "
            f"{'more' if difference > 0 else 'less'}. The uncertainty is widened; check both, and the serial"
        )
    surfaces = {
        name: replace(fits[name].surface, position=terms) if name in fits else RealSurface(feature.shape, terms)
        for (name, feature), terms in zip(part.features.items(), estimate.terms, strict=True)
    }
    sizes = {key for key, size in part.characteristics.items() if size.reads and set(size.reads) <= set(scans)}
    measured = frozenset(sizes | set(gauges))
    faults = tuple(outside_tolerance(part, estimate, fits, sizes | set(gauges), gauges))
    warnings = [f"{serial} ({part.name}): {words}." for words in remarks]
    warnings += [f"{serial} ({part.name}) is out of tolerance: {words}." for words in faults]
    return PartModel(serial, part, surfaces, estimate.modes, scatter, fits, measured, pose, faults, tuple(warnings))


def _without_repeats(points: Array) -> Array:
    """A point that was exported twice is no new evidence, and would make a speck of dust its own neighbour."""
    if len(np.unique(points[:, 0])) == len(points):
        return points
    return points[np.sort(np.unique(points, axis=0, return_index=True)[1])]


def _size_alone(fit: FeatureFit) -> tuple[Array, Array]:
    sigma = FREE / position.scales(fit.surface.shape)
    sigma[position.SIZE], sigma[position.TAPER] = sqrt(fit.covariance[0, 0]), 1e-9
    return fit.surface.position * np.eye(position.TERMS)[position.SIZE], np.diag(sigma**2)


def check_reading(part: Part, key: str, value: float) -> None:
    """Refuses a reading that cannot be of this part."""
    size = part.characteristics[key].nearest(value)
    if not size.lower - foreign_size(part) <= value - size.nominal <= size.upper + foreign_size(part):
        ratio = abs(value / size.nominal) if size.nominal else 0.0
        inches = min(abs(ratio * 25.4 - 1), abs(ratio / 25.4 - 1)) < 0.03
        cure = "It is 25.4 times off: check the unit." if inches else "Check the serial, the part and the unit."
        raise MeasurementError(f"a {key} of {value:g} mm cannot be {part.name}'s, which is {size.nominal:g}. {cure}")


def _gauged(
    part: Part, key: str, readings: Readings, fits: Mapping[str, FeatureFit], unseen: Mapping[str, float]
) -> Gauged:
    """A two-point reading also holds the form at the place where the anvils happened to land."""
    for value in readings.values:
        check_reading(part, key, value)
    characteristic, count, variance = part.characteristics[key], len(readings.values), 0.0
    angle = np.arange(64) * (tau / 64)
    for name in characteristic.reads:
        feature = part.features[name]
        wall = isinstance(feature.shape, Wall)
        if name in fits and feature.mechanical:
            ring = fits[name].surface.offset(angle, sum(feature.shape.span) / 2)
            variance += float(np.var(ring + np.roll(ring, 32) if wall else ring))
        elif feature.mechanical:
            variance += (unseen[name] / 4) ** 2 * (2 if wall else 1)
    variance += (ASSUMED_GAUGE_SIGMA if readings.sigma is None else readings.repeatability) ** 2
    if count > 1:
        variance = max(variance, float(np.var(readings.values, ddof=1)))
    sigma = sqrt(variance / count + (readings.sigma or 0.0) ** 2)
    return Gauged(float(np.mean(readings.values)) - characteristic.size.nominal, sigma)
