"""The model of one real part, from whatever was measured of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import hypot, sqrt

import numpy as np

from station.design.parts import Part
from station.design.shapes import Cap
from station.pose import Pose
from station.surfaces import position
from station.surfaces.clouds import Cloud, split_setups
from station.surfaces.evidence.centring import Centring, certified_centring
from station.surfaces.evidence.observations import Statement
from station.surfaces.evidence.readings import (
    MEAN_LENGTH,
    Readings,
    as_mean_size,
    certified_radius,
    check_reading,
    gauged_size,
)
from station.surfaces.evidence.scan import ASSUMED_FORM, ScanEvidence, scan_evidence
from station.surfaces.filtering import FeatureFit
from station.surfaces.inference import DISAGREES, Estimate, checked_join, infer, tolerance_prior
from station.surfaces.inspection import outside_tolerance
from station.surfaces.machine_errors import ASSUMED_MACHINE, MeasuringMachine, ScanError, SystematicError
from station.surfaces.real import RealSurface
from station.surfaces.tolerances import functional, middle_terms, single_terms
from station.surfaces.waves import FormScatter
from station.units import ARCSEC, UM, Array

__all__ = ["PartModel", "Readings", "check_reading", "exact_part", "ideal_part", "model_part"]


@dataclass(frozen=True, eq=False)
class PartModel:
    serial: str
    part: Part
    surfaces: Mapping[str, RealSurface]
    """Every feature, as best known."""
    modes: Array
    """1σ modes of the error in the position terms, `[mode, feature, term]`. Those of `systematic` come last."""
    scatter: Mapping[str, FormScatter] = field(default_factory=dict)
    fits: Mapping[str, FeatureFit] = field(default_factory=dict)
    """The features whose form was scanned."""
    measured: frozenset[str] = frozenset()
    """The characteristics that a scan or a gauge gave."""
    setups: Mapping[str, Pose] = field(default_factory=dict)
    """By label: from each set-up's machine frame to the frame of `fits`."""
    out_of_tolerance: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    systematic: tuple[SystematicError, ...] = ()
    centred: frozenset[str] = frozenset()
    """The optical surfaces whose tilt, with its direction, a certificate gave."""
    certified: Mapping[str, float] = field(default_factory=dict)
    """A certificate's radii and indices, by their keys as readings."""
    machine: str = ""
    """What took its scan, in words."""
    assumptions: tuple[str, ...] = ()
    """Sentences that name no part, so that a result need give each only once."""

    @property
    def terms(self) -> Array:
        return np.array([surface.position for surface in self.surfaces.values()])

    @property
    def own_modes(self) -> Array:
        """The modes that are not a systematic error's."""
        return self.modes[: len(self.modes) - sum(each.count for each in self.systematic)]

    @property
    def part_from_machine(self) -> Pose | None:
        """Of its first set-up."""
        return next(iter(self.setups.values()), None)

    def in_part_frame(self, cloud: Cloud) -> dict[str, Array]:
        """Return the points of its scan by feature, with all set-ups in one frame."""
        moved: dict[str, list[Array]] = {}
        for label, features in split_setups(cloud).items():
            for name, points in features.items():
                moved.setdefault(name, []).append(self.setups.get(label, Pose()).apply(points))
        return {name: np.vstack(points) for name, points in moved.items()}

    def uniform(self, feature: str) -> bool:
        """Return whether its waviness, and what is unknown of that, is the same on every ring."""
        return self.surfaces[feature].rings == 2 and (
            feature not in self.scatter or self.scatter[feature].waves.uniform
        )

    def size(self, key: str) -> float:
        characteristic = self.part.characteristics[key]
        return characteristic.size.nominal + float(np.sum(self.terms * functional(self.part, characteristic.reads)))


def exact_part(serial: str, part: Part, surfaces: Mapping[str, RealSurface]) -> PartModel:
    """Return a part of which everything is known."""
    return PartModel(serial, part, surfaces, np.zeros((0, len(surfaces), position.TERMS)))


def ideal_part(part: Part) -> PartModel:
    """Return a part that is perfect in form and position, with every size at the middle of its band."""
    terms = middle_terms(part)
    surfaces = {
        name: RealSurface(part.features[name].shape, row) for name, row in zip(part.features, terms, strict=True)
    }
    return exact_part(f"ideal {part.name}", part, surfaces)


def model_part(
    serial: str,
    part: Part,
    cloud: Cloud | None = None,
    readings: Mapping[str, Readings] | None = None,
    *,
    scan_error: ScanError | None = None,
    machine: MeasuringMachine | None = None,
    centring: Sequence[Centring] = (),
) -> PartModel:
    """Return the part's model. Whatever was not measured comes from the tolerances.

    `cloud` holds surface points by feature, each set-up in a frame of its own. Without a `machine`, they are taken to
    have no error but noise.
    """
    readings = readings or {}
    for key, group in readings.items():
        for value in group.values:
            check_reading(part, key, value)
    scan = ScanEvidence() if cloud is None else scan_evidence(part, cloud, machine, scan_error or ScanError())
    remarks = list(scan.remarks)

    form = ASSUMED_FORM if part.form_mm is None else part.form_mm
    unseen_form = {name: form for name, each in part.features.items() if each.mechanical and name not in scan.fits}
    unseen_form |= scan.form_sizes
    sizes = [
        gauged_size(part, key, readings[key], scan.fits, unseen_form) for key in part.characteristics if key in readings
    ]
    radii = [certified_radius(part, key, readings[key]) for key in part.radius_keys if key in readings]
    tilts, tilt_sizes, conflicts = certified_centring(part, centring)
    remarks += conflicts

    ties, measured, apart = _joined_heights(part, scan, sizes)
    checks = [each for each in (*sizes, *radii, *tilts) if each not in ties]
    assumptions = [ASSUMED_MACHINE] if machine and machine.assumed and cloud is not None else []
    for index, tie in enumerate(ties):
        if (mean := as_mean_size(tie, readings[tie.name])) and mean.sigma < tie.sigma:
            ties[index] = mean
            assumptions.append(MEAN_LENGTH)
    if apart:
        remarks.append(
            f"its set-ups are joined by the {part.datum}, which needs a reading of its {apart}. There is none, so the "
            "drawing's is used and the uncertainty is wider. Gauge it"
        )
    scanned = {each.feature for each in scan.features}
    # A tilt of known size and unknown direction has half its square in each component.
    tilt_sigmas = {
        each.surface: hypot(abs(each.tilt) / sqrt(2), each.sigma or 0.0)
        for each in tilt_sizes
        if each.surface not in scanned
    }
    # A wall that may be out of round is not of exact size either, whatever the drawing says.
    prior = tolerance_prior(part, scanned, measured, [*radii, *tilts], tilt_sigmas, seat_sigma=form / 3)
    seen, agree = checked_join(part, prior, [*scan.features, *scan.balls])
    if not agree:
        remarks.append(_join_words(part, scan))
    estimate = infer(part, prior, seen, ties, checks)
    remarks += [_disagreement_words(part, statement, difference) for statement, difference in estimate.disagreements]
    estimate, contradictions = _held_against_sizes(part, estimate, [c for c in tilt_sizes if c.surface in scanned])
    remarks += contradictions

    surfaces = {
        name: replace(scan.fits[name].surface, position=terms) if name in scan.fits else RealSurface(each.shape, terms)
        for (name, each), terms in zip(part.features.items(), estimate.terms, strict=True)
    }
    scatter = {name: FormScatter.unseen(size) for name, size in unseen_form.items() if size > 0}
    scatter |= {name: fit.scatter for name, fit in scan.fits.items()}
    faults = tuple(outside_tolerance(part, estimate, scan, measured, [*sizes, *radii, *tilts], tilt_sizes))
    warnings = [f"{serial} ({part.name}): {words}." for words in remarks]
    warnings += [f"{serial} ({part.name}) is out of tolerance: {words}." for words in faults]
    return PartModel(
        serial,
        part,
        surfaces,
        estimate.modes,
        scatter,
        scan.fits,
        measured,
        _in_one_frame(scan, estimate),
        faults,
        tuple(warnings),
        systematic=tuple(
            SystematicError(source, len(modes), scan.form_errors.get(source, {}))
            for source, modes in estimate.systematic.items()
        ),
        centred=frozenset(each.name for each in tilts),
        certified={key: float(np.mean(own.values)) for key, own in readings.items() if key not in part.characteristics},
        machine=machine.words if machine and cloud is not None else "",
        assumptions=tuple(assumptions),
    )


def _joined_heights(
    part: Part, scan: ScanEvidence, sizes: Sequence[Statement]
) -> tuple[list[Statement], frozenset[str], str]:
    """Return the readings that fix one set-up's height against another's, the sizes then known, and any lacking."""
    scanned = {each.feature for each in scan.features}
    levels = [{name for name in group & scanned if isinstance(part.features[name].shape, Cap)} for group in scan.groups]

    def spanned(key: str) -> list[set[str]]:
        return [level for level in levels if level & set(part.characteristics[key].reads)]

    def merge(joined: list[set[str]]) -> None:
        levels[:] = [*(level for level in levels if level not in joined), set().union(*joined)]

    for name in sorted(scanned):  # a face that two set-ups saw joins them too
        if len(seen_in := [level for level in levels if name in level]) > 1:
            merge(seen_in)
    ties = []
    for size in sizes:
        if len(spanned(size.name)) > 1:
            ties.append(size)
            merge(spanned(size.name))
    seen = [key for key, each in part.characteristics.items() if each.reads and set(each.reads) <= scanned]
    lacking = [key for key in seen if len(spanned(key)) > 1]
    return ties, frozenset({*seen, *(size.name for size in sizes)} - set(lacking)), " or ".join(lacking)


def _in_one_frame(scan: ScanEvidence, estimate: Estimate) -> dict[str, Pose]:
    """Return the poses that bring every set-up to where the first one has the part."""
    if len(scan.poses) < 2:
        return scan.poses
    first_from_datum = estimate.poses.get(next(iter(scan.poses)), Pose()).inverse()
    return {label: first_from_datum @ estimate.poses.get(label, Pose()) @ pose for label, pose in scan.poses.items()}


def _held_against_sizes(part: Part, estimate: Estimate, sizes: Sequence[Centring]) -> tuple[Estimate, list[str]]:
    """Return the estimate, widened where a scanned tilt is not of its certified size, and a remark on each."""
    remarks = []
    for each in sizes:
        reads = single_terms(part, each.surface, position.LEAN)
        scanned = float(np.linalg.norm(np.tensordot(reads, estimate.terms, 2)))
        sigma = hypot(np.linalg.norm(np.tensordot(reads, estimate.modes, ((1, 2), (1, 2))), 2), each.sigma or 0.0)
        if abs(scanned - abs(each.tilt)) > (DISAGREES + 0.5) * sigma:
            reach = (scanned + abs(each.tilt)) / 2
            estimate = replace(estimate, own_modes=np.concatenate([reach * reads, estimate.own_modes]))
            remarks.append(
                f"certificate and scan disagree on the centring of '{each.surface}': {abs(each.tilt) / ARCSEC:.0f} "
                f"arcsec against {scanned / ARCSEC:.0f}. The uncertainty is widened; check the serial and the unit"
            )
    return estimate, remarks


def _join_words(part: Part, scan: ScanEvidence) -> str:
    if scan.balls:
        return (
            f"its set-ups disagree on where its {part.datum} and the reference balls lie: the part or a ball has moved "
            "on the holder, or a ball is dirty. The uncertainty is widened; scan it again"
        )
    return (
        f"its set-ups disagree on the size of its {part.datum}. The uncertainty is widened; check that each is of "
        "this part, and that it was as warm in each"
    )


def _disagreement_words(part: Part, statement: Statement, difference: Array) -> str:
    if statement.kind == "size":
        return (
            f"gauge and cloud disagree on its {statement.name}: the gauge reads {abs(difference[0]) / UM:.1f} µm "
            f"{'more' if difference[0] > 0 else 'less'}. The uncertainty is widened; check both, and the serial"
        )
    if statement.kind == "radius":
        stated = part.features[statement.name].curvature.nominal + statement.values[0]
        certified, scanned = (f"{1 / each:.3f}" if each else "inf" for each in (stated, stated - difference[0]))
        return (
            f"certificate and scan disagree on the radius of '{statement.name}': {certified} mm against {scanned}. "
            "The uncertainty is widened; check the serial, and which side is the front"
        )
    certified, scanned = (_arcsec(each) for each in (statement.values, statement.values - difference))
    return (
        f"certificate and scan disagree on the centring of '{statement.name}': {certified} arcsec against {scanned}. "
        "The uncertainty is widened; check the serial, the mark, and the signs of x and y"
    )


def _arcsec(tilt: Array) -> str:
    return f"({tilt[0] / ARCSEC:+z.0f}, {tilt[1] / ARCSEC:+z.0f})"
