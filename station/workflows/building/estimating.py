"""What is known of a built kit: its prediction, brought up to date by each move and measurement.

Measurements are averaged only where they agree. Of those that contradict each other, the latest is followed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, groupby
from math import hypot

import numpy as np

from station.acceptance.aberrations import Optics, adjustable
from station.acceptance.criteria import geometric_criteria
from station.acceptance.prediction import Prediction
from station.acceptance.standing import scales_of
from station.alignment.estimate import Belief, Entry, InstrumentValues, Moved, Upset, round_covariance, update
from station.errors import InputError, suggestion
from station.mating.figures import Figures, surface_names
from station.mating.motions import shift_effects, surface_effects
from station.units import ARCSEC, UM, Array
from station.workflows.building.alignment_steps import OpticalReading, Shifted, Step, since_last_move
from station.workflows.results.advice import Contradiction

UNSEEN_TILT = (1 * ARCSEC, 100 * ARCSEC)  # of each surface, beyond the prediction: if it is trusted, and if not
UNSEEN_SHARE = (0.02, 0.2)  # the same of each aberration's size, for errors of the glass that no tilt explains
TESTER_SIGMA_ARCSEC = 5.0
SIGMA_OF_LIMIT = 0.05  # an instrument's standard uncertainty, where none is stated
SIGMA_OF_SIZE = 0.01  # the same, for an aberration without a limit
CONTRADICTS = 4.0  # standard deviations: two honest readings of a vector are further apart once in 3,000
UPSET = 10.0  # times the departure, so that the measurement outweighs all before it a hundredfold


@dataclass(frozen=True)
class _Clash:
    earlier: OpticalReading
    later: OpticalReading
    name: str


class Estimator:
    """The state is the aberrations in µm, the surfaces' tilts in arcseconds, and the limited decenters and tilts."""

    def __init__(self, prediction: Prediction, optics: Optics) -> None:
        self.prediction = prediction
        self.optics = optics
        self.response = optics.needed()
        design = prediction.design
        geometry = geometric_criteria(design)
        self._geometry = geometry.where(geometry.vector)
        self._scales = scales_of(prediction, self._geometry.names)
        self.surfaces = tuple(surface_names(design))
        self.names = (*self.response.names, *self.surfaces, *self._geometry.names)
        self.vector = np.concatenate([self.response.vector, np.ones(len(self.names) - len(self.response.names), bool)])
        self.movers = tuple(adjustable(design))
        self.tilting = self._state(surface_effects(design)).real
        """`[surface, entry]`, per radian."""
        draws = self._state(prediction.draws)
        self._predicted = draws.mean(axis=0)
        self._scatter = np.cov(np.ascontiguousarray(draws).view(float).T)
        self._shifting = self._state(shift_effects(design, self.movers)) * UM if self.movers else np.zeros(0)

    def _state(self, figures: Figures) -> Array:
        aberrations = self.response.of(figures.elements, figures.surfaces)
        geometry = self._geometry.values(figures) / self._scales
        return np.hstack([aberrations, figures.surfaces[..., 0] / ARCSEC, geometry]).astype(complex)

    def effect_of(self, move: Shifted) -> Array:
        """Return the change of the state, if the move is made exactly."""
        if move.element not in self.movers:
            raise InputError(f"'{move.element}' is not adjustable. {suggestion(move.element, self.movers)}")
        return self._shifting[self.movers.index(move.element)] * move.shift_um

    def seen(self, reading: OpticalReading) -> InstrumentValues:
        """Return the reading as entries of the state, each with its stated uncertainty or the usual one."""
        known = self.surfaces if reading.kind == "tilts" else self.response.names
        for name in reading.values:
            if name not in known:
                raise InputError(f"'{name}' was measured, and is not known here. {suggestion(name, known)}")
        rows = np.array([self.names.index(name) for name in reading.values])
        values = np.array(list(reading.values.values()), dtype=complex)
        if reading.kind == "tilts":
            usual = np.full(len(rows), TESTER_SIGMA_ARCSEC)
        else:
            limits = self.optics.limits[rows]
            sizes = np.maximum(abs(values), abs(self._predicted[rows]))
            usual = np.where(np.isfinite(limits), SIGMA_OF_LIMIT * limits, SIGMA_OF_SIZE * sizes)
        sigma = np.array([reading.sigma.get(name, own) for name, own in zip(reading.values, usual, strict=True)])
        return InstrumentValues(reading.kind, rows, values, np.maximum(sigma, 1e-9), self.vector[rows])

    def sigmas(self, reading: OpticalReading) -> dict[str, float]:
        return dict(zip(reading.values, self.seen(reading).sigma.tolist(), strict=True))

    def contradiction(self, history: Sequence[Step]) -> Contradiction | None:
        """Return the latest two measurements of the lens as it is now that cannot both be right, if there are any."""
        clashes = list(self._clashes(since_last_move(history)))
        if not clashes:
            return None
        clash = max(clashes, key=lambda each: (each.later.number, each.earlier.number))
        return Contradiction.between(
            clash.name,
            clash.later.unit,
            {each.number: each.values[clash.name] for each in (clash.earlier, clash.later)},
        )

    def contradicting(self, history: Sequence[Step], number: int) -> list[int]:
        """Return the numbers of the measurements since the last move that contradict the one of this number."""
        pairs = [{each.earlier.number, each.later.number} for each in self._clashes(since_last_move(history))]
        return sorted({other for pair in pairs if number in pair for other in pair - {number}})

    def _clashes(self, readings: Sequence[OpticalReading]) -> Iterator[_Clash]:
        with_sigmas = [(each, self.sigmas(each)) for each in readings]
        for (earlier, first), (later, second) in combinations(with_sigmas, 2):
            apart = {
                name: abs(later.values[name] - earlier.values[name]) / hypot(first[name], second[name])
                for name in later.values
                if name in earlier.values
            }
            if apart and max(apart.values()) > CONTRADICTS:
                yield _Clash(earlier, later, max(apart, key=apart.__getitem__))

    def _agreeing(self, history: Sequence[Step]) -> list[Step]:
        """Return the steps without the values that a later measurement of the same lens has overruled."""
        kept: list[Step] = []
        for is_move, run in groupby(history, key=lambda step: isinstance(step, Shifted)):
            steps = list(run)
            if is_move:
                kept += steps
                continue
            readings = since_last_move(steps)
            clashes = list(self._clashes(readings))
            for reading in readings:
                overruled = {name for each in clashes if each.earlier is reading for name in each.later.values}
                if values := {name: value for name, value in reading.values.items() if name not in overruled}:
                    kept.append(replace(reading, values=values))
        return kept

    def belief(self, history: Sequence[Step]) -> Belief:
        """Return the state. It never lies far from the latest measurements, whatever was known before them."""
        steps = self._agreeing(history)
        entries: list[Entry] = [
            self.seen(step) if isinstance(step, OpticalReading) else Moved(self.effect_of(step)) for step in steps
        ]
        belief = self._updated(entries)
        before = len(steps) - len(since_last_move(steps))
        latest = [each for each in entries[before:] if isinstance(each, InstrumentValues)]
        departures = [np.abs(each.in_barrel(belief.frames) - belief.mean[each.rows]) for each in latest]
        if all(np.all(far <= CONTRADICTS * each.sigma) for each, far in zip(latest, departures, strict=True)):
            return belief
        modes = [
            UPSET * far * self._mode(row)
            for each, own in zip(latest, departures, strict=True)
            for row, far in zip(each.rows, own, strict=True)
        ]
        upset = Upset(round_covariance(np.array(modes)))
        return replace(self._updated([*entries[:before], upset, *latest]), upset=True)

    def _mode(self, row: int) -> Array:
        """Return how the state changes with one measured entry: an aberration alone, or a surface with all it does."""
        surface = row - len(self.response.names)
        return np.eye(len(self.names))[row] if surface < 0 else self.tilting[surface] * ARCSEC

    def _updated(self, entries: Sequence[Entry]) -> Belief:
        size = np.abs(self._predicted)
        for each in entries:
            if isinstance(each, InstrumentValues):
                size[each.rows] = np.maximum(size[each.rows], np.abs(each.values))
        own = np.diag(size * (np.arange(len(size)) < len(self.response.names)))
        trusted, doubted = (
            round_covariance(np.vstack([tilt * self.tilting, share * own]))
            for tilt, share in zip(UNSEEN_TILT, UNSEEN_SHARE, strict=True)
        )
        return update(Belief(self._predicted, self._scatter + trusted), doubted, entries)
