"""Aligning a kit: from its prediction and all that was measured and moved since, to the next advice."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from station.acceptance.aberrations import Optics, adjustable, shift_table
from station.acceptance.prediction import CLEARANCE, Prediction
from station.alignment import ShiftPlan, plan_moves
from station.alignment.estimate import Belief, InstrumentFrame, InstrumentValues, Moved, round_covariance, update
from station.alignment.search import LEFT_WITHOUT_LIMITS
from station.alignment.shifts import Discs
from station.errors import InputError, suggestion
from station.mating.figures import Figures, as_limited, surface_names
from station.mating.motions import room_left, shift_effects, surface_effects
from station.pairing.spacers import axial_advice
from station.surfaces.model import PartModel
from station.uncertainty import sigmas_95
from station.units import ARCSEC, UM, Array
from station.workflows.building.alignment_steps import OpticalReading, Shifted, Step
from station.workflows.results.advice import Action, Advice

UNSEEN_TILT = (1 * ARCSEC, 100 * ARCSEC)  # of each surface, beyond the prediction: if it is trusted, and if not
TESTER_SIGMA_ARCSEC = 5.0
LEAST_SHIFT_UM = 0.3
EXPLAINS = 0.3  # of what is left: a part that adds less is not known to be the cause
SLACK_UM = 0.1
DECADES = 6


class Aligner:
    """The state is the aberrations in µm, and then the surfaces' tilts in arcseconds."""

    def __init__(
        self,
        prediction: Prediction,
        optics: Optics,
        *,
        travel_um: float | None = None,
        spares: Sequence[PartModel] = (),
    ) -> None:
        self.prediction = prediction
        self.optics = optics
        self.spares = spares
        self.design = prediction.design
        self.response = optics.needed()
        if prediction.verdict == "no-fit":
            raise InputError(f"kit {prediction.kit.name} does not go together. {' '.join(prediction.notes)}")
        self.travel = {
            name: min(own, np.inf if travel_um is None else travel_um) for name, own in adjustable(self.design).items()
        }
        self.movers = tuple(self.travel)
        self.names = (*self.response.names, *surface_names(self.design))
        draws = self._state(prediction.draws)
        self._tilting = self._state(surface_effects(self.design)).real
        self._predicted = draws.mean(axis=0)
        self._scatter = np.cov(np.ascontiguousarray(draws).view(float).T)
        if self.movers:
            self._effects = shift_effects(self.design, self.movers)
            self._table = shift_table(self.design, self.response, self.movers)
            self._room = room_left(self.design, prediction.kit, prediction.seatings, self.movers)

    def _state(self, figures: Figures) -> Array:
        aberrations = self.response.of(figures.elements, figures.surfaces)
        return np.hstack([aberrations, figures.surfaces[..., 0] / ARCSEC]).astype(complex)

    def advise(self, history: Sequence[Step] = (), max_moves: int = 3, only: Sequence[str] | None = None) -> Advice:
        """`only` names the elements that may still move."""
        belief = self._belief(history)
        count = len(self.response.names)
        now = dict(zip(self.response.names, belief.mean[:count].tolist(), strict=True))
        reach = sigmas_95(self.response.vector) * belief.sigma(self.response.vector)
        uncertainty = dict(zip(self.response.names, reach.tolist(), strict=True))
        limits = self.optics.vector_limits
        if (
            max_moves
            and not self.movers
            and not limits
            and not any(isinstance(step, OpticalReading) for step in history)
        ):
            raise InputError("no element of the design is adjustable. Give 'travel_um' to those that can be shifted.")
        plan = self._plan(now, uncertainty, limits, history, max_moves, self.movers if only is None else only)
        axial, axial_ok = axial_advice(self.prediction, self.optics, now.get("focus"), self.spares)
        action, exchange, conclusion = self._conclude(
            plan, uncertainty, any(isinstance(step, OpticalReading) for step in history)
        )
        words = (conclusion, *axial, *self._remarks(belief))
        return Advice(action, plan, now, uncertainty, words, exchange, belief.frames, axial_ok)

    def _belief(self, history: Sequence[Step]) -> Belief:
        steps = [self._seen(step) if isinstance(step, OpticalReading) else self._moved(step) for step in history]
        count = len(self.response.names)
        size = np.abs(self._predicted)
        for step in steps:
            if isinstance(step, InstrumentValues):
                size[step.rows] = np.maximum(size[step.rows], np.abs(step.values))
        # Glass has errors that no surface's tilt explains, so each aberration is also doubted on its own.
        own = np.diag(size * (np.arange(len(size)) < count))
        trusted, doubted = (
            round_covariance(np.vstack([tilt * self._tilting, share * own]))
            for tilt, share in zip(UNSEEN_TILT, (0.02, 0.2), strict=True)
        )
        return update(Belief(self._predicted, self._scatter + trusted), doubted, steps)

    def _seen(self, step: OpticalReading) -> InstrumentValues:
        count = len(self.response.names)
        known = self.names[count:] if step.kind == "tilts" else self.names[:count]
        for name in step.values:
            if name not in known:
                raise InputError(f"'{name}' was measured, and is not known here. {suggestion(name, known)}")
        rows = np.array([self.names.index(name) for name in step.values])
        values = np.array(list(step.values.values()))
        if step.kind == "tilts":
            usual = np.full(len(rows), TESTER_SIGMA_ARCSEC)
            turns = np.ones(len(rows), dtype=bool)
        else:
            limits = self.optics.limits[rows]
            turns = self.response.vector[rows]
            usual = np.where(
                np.isfinite(limits), 0.05 * limits, 0.01 * np.maximum(abs(values), abs(self._predicted[rows]))
            )
        sigma = np.array([step.sigma.get(name, default) for name, default in zip(step.values, usual, strict=True)])
        return InstrumentValues(step.kind, rows, values.astype(complex), np.maximum(sigma, 1e-9), turns)

    def _moved(self, step: Shifted) -> Moved:
        if step.element not in self.movers:
            raise InputError(f"'{step.element}' is not adjustable. {suggestion(step.element, self.movers)}")
        return Moved(self._state(self._effects)[self.movers.index(step.element)] * UM * step.shift_um)

    def _discs(self, history: Sequence[Step]) -> Discs:
        """Travel, the bore, and those limits on decenter and tilt that hold now: all in µm."""
        done = np.array(
            [
                sum(step.shift_um for step in history if isinstance(step, Shifted) and step.element == name)
                for name in self.movers
            ],
            dtype=complex,
        )
        errors = as_limited(self.design, self.prediction.elements)[:, :2].ravel()
        levers = as_limited(self.design, self._effects.elements)[..., :2].real.reshape(len(self.movers), -1).T
        limits = self.design.limits[:, :2].ravel()
        held = (np.abs(errors) < limits) & np.isfinite(limits) & np.abs(levers).any(axis=1)
        matrix = np.vstack([np.eye(len(done)), self._room.levers, levers[held]])
        places = np.concatenate([0 * done, self._room.places / UM, errors[held] / UM]) + matrix @ done
        radii = np.concatenate([list(self.travel.values()), self._room.radii / UM + SLACK_UM, limits[held] / UM])
        return Discs(matrix, places * np.minimum(1, 0.999 * radii / np.maximum(abs(places), 1e-12)), radii, DECADES)

    def _plan(
        self,
        now: Mapping[str, complex],
        uncertainty: Mapping[str, float],
        limits: Mapping[str, float],
        history: Sequence[Step],
        max_moves: int,
        free: Sequence[str],
    ) -> ShiftPlan:
        vectors = [name for name, vector in zip(now, self.response.vector, strict=True) if vector]
        shown = {name: now[name] for name in vectors if name in limits or name != "boresight"}
        if not self.movers:
            return ShiftPlan((), shown, shown, limits, all(abs(now[name]) <= limits[name] for name in limits), ())
        aimed = {name: shown[name] for name in limits or shown}
        margin = min(max((uncertainty[name] / limit for name, limit in limits.items()), default=0.0), 0.5)
        plan = plan_moves(
            self._table,
            aimed,
            travel_um=dict.fromkeys(free, np.inf),
            limits=limits or None,
            max_moves=max_moves,
            room=self._discs(history),
            margin=margin,
        )
        moves = tuple(move for move in plan.moves if abs(move.shift_um) >= LEAST_SHIFT_UM)
        change = sum(
            (self._table.per_um[self._table.row(move.element)] * move.shift_um for move in moves),
            np.zeros(len(vectors)),
        )
        residual = {name: value + complex(change[vectors.index(name)]) for name, value in shown.items()}
        reached = plan.reached
        if len(moves) < len(plan.moves):  # what is too small to make cannot count
            left, before = (np.linalg.norm([each[name] for name in aimed]) for each in (residual, shown))
            within = all(abs(residual[name]) <= limit for name, limit in limits.items())
            reached = within if limits else bool(left <= LEFT_WITHOUT_LIMITS * before)
        return ShiftPlan(moves, shown, residual, limits or None, reached, ())

    def _conclude(
        self, plan: ShiftPlan, uncertainty: Mapping[str, float], measured: bool
    ) -> tuple[Action, str | None, str]:
        if plan.limits and not plan.reached:
            excess = {name: abs(plan.residual[name]) - limit for name, limit in plan.limits.items()}
            if any(excess[name] > uncertainty[name] for name in excess):
                part, known = self._most_to_blame(plan)
                words = f"exchange {self.prediction.kit.parts[part].serial} ({part})."
                guess = " That is a guess, by its sensitivity: what is known of the parts does not explain the error."
                return "exchange", part, f"It cannot be aligned: {words}{'' if known else guess}"
        if plan.moves:
            blind = not measured and all(uncertainty[name] > abs(value) for name, value in plan.observed.items())
            caution = " The prediction is no larger than its uncertainty: measure before you shift." if blind else ""
            return "move", None, f"{len(plan.moves)} move{'s' * (len(plan.moves) > 1)} to make.{caution}"
        if plan.limits and plan.reached:
            sure = all(abs(plan.observed[name]) + uncertainty[name] <= limit for name, limit in plan.limits.items())
            return (
                "leave",
                None,
                f"Leave it: it is within its limits{'' if sure else ', though not by its uncertainty'}.",
            )
        if not self.movers:
            return "leave", None, "Leave it: no element is adjustable. Give 'travel_um' to those that can be shifted."
        return "leave", None, "Leave it: no shift would gain anything."

    def _most_to_blame(self, plan: ShiftPlan) -> tuple[str, bool]:
        """The part that adds most to what the shifts cannot remove, and True; else the likeliest element, and False."""
        assert plan.limits
        residual = np.array([plan.residual.get(name, 0) for name in self.response.names])
        left = residual / np.array([plan.limits.get(name, np.inf) for name in self.response.names]) ** 2
        shares = {
            name: np.vdot(left, self.response.of(own.elements, own.surfaces)[0]).real / np.vdot(left, residual).real
            for name, own in self.prediction.contributions.items()
            if name != CLEARANCE
        }
        if max(shares.values()) >= EXPLAINS:
            return max(shares, key=shares.__getitem__), True
        surface = surface_names(self.design)[np.argmax(np.abs(self._tilting[:, : len(left)] @ left))]
        return surface.rpartition(".")[0], False

    def _remarks(self, belief: Belief) -> Iterator[str]:
        for kind, frame in belief.frames.items():
            if frame != InstrumentFrame():
                instrument = "centring tester" if kind == "tilts" else "instrument"
                yield f"The {instrument}'s axes seem {frame}, against the barrel's. The advice allows for that."
        if belief.doubted:
            yield "The measurements disagree with the prediction, and are followed instead. Check the parts' angles."
