"""One set-up as its machine probed it: lobing taken off each point, and what is left carried through the fits.

A fit is linear in its points' offsets. So each mode of the machine's error, worked out at the points, is put through
the same fit, and gives that mode's effect on the feature's position terms and low orders.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import pi, sqrt, tau

import numpy as np

from station.design.parts import Part
from station.design.shapes import Wall
from station.pose import Pose
from station.surfaces import position
from station.surfaces.ball_centres import normals_beneath
from station.surfaces.evidence.observations import SeenBalls, SeenFeature
from station.surfaces.form.filtering import FeatureFit, fit_feature, fit_response
from station.surfaces.form.waves import Waves
from station.surfaces.machine_errors import MeasuringMachine, ScanError
from station.surfaces.reference_balls import fit_ball
from station.surfaces.registration import subsample
from station.surfaces.setups import Setup
from station.units import UM, Array

BENCH = "bench"
MOST_POINTS = 1500  # of a feature, at which the machine's errors are worked out
# A file's order cannot be trusted to be the probing order. Two features are taken to be probed half a set-up apart
# (RMS), which is exact for two features alike and a little much for more; each is taken ring after ring.
TIME_SIGMA = sqrt(1 / 8)
ALIGNED = 20 * UM  # no hand puts a part's axis this near the machine's z, and its mark this near x
FORMS_DIFFER = 4.0  # times what noise, the machine and the marks explain
LEAST_DIFFERENCE = 0.4 * UM  # RMS: two bands of one rim may differ by this


@dataclass(frozen=True, eq=False)
class ProbedFeature:
    setup: Setup
    name: str
    points: Array
    """Corrected, in the part's frame."""
    fit: FeatureFit
    covariance: Array
    """Of the position terms, from noise and drift."""
    errors: dict[str, Array]
    """By source, `[coefficient, mode]`: what 1σ adds to the position terms, and then to the low orders."""

    def seen(self, errors: Mapping[str, Array]) -> SeenFeature:
        terms = {source: modes[: position.TERMS] for source, modes in errors.items()}
        return SeenFeature(self.setup.label, self.fit.surface.position, self.covariance, terms, self.name)

    def turned(self) -> Array:
        """Return `[coefficient, 1]`: the change per radian that the feature is turned about the axis."""
        terms = self.fit.surface.position
        vectors = np.concatenate([terms[position.LEAN], terms[position.SKEW], self.fit.low_orders]).view(complex)
        orders = np.concatenate([[1, 1], np.arange(len(self.fit.low_orders) // 2) + 2])
        return np.concatenate([[0, 0], (1j * orders * vectors).view(float)])[:, None]


class Probed:
    def __init__(self, part: Part, setup: Setup, machine: MeasuringMachine | None, error: ScanError) -> None:
        self.part = part
        self.setup = setup
        self.error = error
        self.machine = None if machine is None or machine.exact else machine
        self.remarks: list[str] = []
        if self.machine and self.machine.corrects and (cause := self._not_in_its_axes(self.machine)):
            self.machine = self.machine.uncorrected()
            where = f" in set-up '{setup.label}'" if setup.label else ""
            self.remarks.append(
                f"{cause}{where}, so the probe's lobing is not corrected and the uncertainty is wider. "
                "Give the points in the machine's own axes, with a set-up for each side"
            )
        # Without a sphere the cloud may be in any frame, and the stylus is taken to lie along the part's axis.
        corrects = self.machine and self.machine.corrects
        self.axes = Pose(setup.part_from_machine.rotation.T) if corrects else Pose()
        self.count = sum(map(len, (*setup.features.values(), *setup.balls.values())))

    def feature(self, name: str, typical_form_mm: float) -> ProbedFeature:
        shape = self.part.features[name].shape
        points = self.setup.part_from_machine.apply(self.setup.features[name])
        if self.machine and self.machine.corrects:
            points = self._corrected(points, normals_beneath(shape, points))
        fit = fit_feature(shape, points, typical_form_mm=typical_form_mm)
        if self.machine is None and self.error == ScanError():
            return ProbedFeature(self.setup, name, points, fit, fit.covariance, {})

        some = subsample(points, MOST_POINTS)
        normals = normals_beneath(shape, some)
        offset_per_mm = np.full(len(some), float(shape.outward)) if isinstance(shape, Wall) else 1 / normals[:, 2]
        response = fit_response(fit, some, typical_form_mm) * offset_per_mm
        errors = {source: response @ modes for source, modes in self._error_modes(some, normals).items()}

        across = shape.coordinates(some)[1]
        time = (across - across.mean()) / max(np.ptp(across), 0.1) * len(points) / self.count
        drifts = np.hstack([TIME_SIGMA * normals, time[:, None] * normals]) * self._drift_mm
        drifted = response[: position.TERMS] @ drifts
        return ProbedFeature(self.setup, name, points, fit, fit.covariance + drifted @ drifted.T, errors)

    def balls(self) -> SeenBalls:
        names = tuple(sorted(self.setup.balls))
        balls = [fit_ball(name, self.setup.part_from_machine.apply(self.setup.balls[name])) for name in names]
        if self.machine and self.machine.corrects:
            balls = [
                fit_ball(name, self._corrected(ball.points, ball.normals))
                for name, ball in zip(names, balls, strict=True)
            ]
        # The balls are probed one after another, at a time of their own.
        share = sum(map(len, self.setup.balls.values())) / self.count
        times = TIME_SIGMA**2 * (1 + share**2 * np.eye(len(balls)))
        covariance = np.kron(times, np.eye(3)) * self._drift_mm**2
        errors: dict[str, list[Array]] = {}
        for index, ball in enumerate(balls):
            own = slice(3 * index, 3 * index + 3)
            covariance[own, own] += ball.noise_mm**2 * ball.gain @ ball.gain.T
            for source, modes in self._error_modes(ball.points, ball.normals).items():
                errors.setdefault(source, []).append(ball.gain @ modes)
        centres = np.concatenate([ball.centre for ball in balls])
        stacked = {source: np.vstack(each) for source, each in errors.items()}
        return SeenBalls(self.setup.label, centres, covariance, stacked, names)

    @property
    def _drift_mm(self) -> float:
        return self.machine.drift_mm if self.machine else 0.0

    def _not_in_its_axes(self, machine: MeasuringMachine) -> str | None:
        """Return why the points cannot be in the axes in which the sphere was scanned, if they cannot."""
        pose = self.setup.part_from_machine
        rim = self.part.radius * np.array([[0, 0, 0], [1, 0, 0], [0, 0, 1]])
        off_axis = pose.inverse().apply(rim)[:, :2] - rim[:, :2]
        if self.setup.marks and np.abs(off_axis).max() < ALIGNED:
            return "its points have been aligned to the part"
        for name, points in self.setup.features.items():
            normals = normals_beneath(self.part.features[name].shape, pose.apply(subsample(points)))
            if not machine.reaches(pose.inverse().turn(normals)).all():
                return f"'{name}' faces away from a stylus that points down z"
        return None

    def _corrected(self, points: Array, normals: Array) -> Array:
        assert self.machine
        return points - normals * self.machine.correction(self.axes.turn(normals))[:, None]

    def _error_modes(self, points: Array, normals: Array) -> dict[str, Array]:
        """Return `[point, mode]` by source, along the normals."""
        modes = {}
        if self.machine:
            own = f"{self.part.name} {self.setup.label}"
            modes = self.machine.error_modes(self.axes.turn(points), self.axes.turn(normals), own)
        if self.error != ScanError():
            grown = np.sum(points * normals, axis=1) * self.error.scale
            modes[BENCH] = np.column_stack([np.full(len(points), self.error.normal_mm), grown])
        return modes


def turned_apart(views: Sequence[ProbedFeature], mark_sigma: float) -> float:
    """Return 0 if the set-ups saw the same form on a feature. Otherwise return how far their marks may be out."""
    first = views[0]
    worst = 0.0
    for other in views[1:]:
        variance = 0.0
        for view in (first, other):
            modes = np.hstack([*view.errors.values(), view.turned() * mark_sigma])[position.TERMS :]
            variance += np.sum(modes**2) + np.sum(view.fit.scatter.factor[: len(modes)] ** 2)
        allowed = FORMS_DIFFER * sqrt(variance / 2) + LEAST_DIFFERENCE
        angle = np.arange(360) * (tau / 360)
        one, two = (Waves((0.0, 0.0)).columns(angle, 0.0) @ view.fit.low_orders for view in (first, other))
        misfits = np.array([np.std(one - np.roll(two, turn)) for turn in range(-180, 180)])
        if misfits[180] > allowed:
            best = abs(int(misfits.argmin()) - 180) * (tau / 360)
            worst = max(worst, best if misfits.min() <= allowed else pi / 2)
    return worst
