"""The parts to be paired, in the form in which thousands of trial kits can be seated at once."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from math import tau

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from station.acceptance.criteria import Criteria
from station.acceptance.prediction import radius95
from station.design.drawing import BARREL
from station.design.model import Design
from station.mating.chain import Chance, place_stack
from station.mating.draws import added_by_measuring, draw_chance, draw_part
from station.mating.figures import figures
from station.mating.rings import Rings, layout_of
from station.mating.stack import Kit
from station.pairing.merit import limit_cost
from station.surfaces.model import PartModel, ideal_part
from station.surfaces.position import LEAN, SIZE
from station.uncertainty import HALF_WIDTH_95, RADIUS_95
from station.units import ARCSEC, UM, Array

BATCH = 400
PAIRS = 128
ALIGNING = 0.05  # a kit that needs no shift is a little better than one that does
NO_FIT = 3.0
LEAST_ROOM = 0.1 * UM


class Pool:
    """Trial kits are `picks[row, part]`, which index the candidates, and `turns[row, part]`, which index the clocks.

    A kit's state is one complex row: the criteria's values, then each joint's spare room, then the squared 95 %
    uncertainty of each value that comes from its parts. All three add up nearly linearly from part to part.
    """

    def __init__(
        self,
        design: Design,
        criteria: Criteria,
        candidates: Mapping[str, Sequence[PartModel]],
        clocks: Array,
        fixed: Mapping[str, float] | None = None,
    ) -> None:
        """`fixed` gives the angles of parts that are not to be turned."""
        self.design = design
        self.criteria = criteria.where(np.isfinite(criteria.limits))
        fixed = {**(fixed or {}), BARREL: 0.0}
        self.clocks = [np.array([fixed[name]]) if name in fixed else clocks for name in design.parts]
        self.candidates = [candidates[name] for name in design.parts]
        self.layout = layout_of(design)
        fine = any(surface.fine for own in self.candidates for model in own for surface in model.surfaces.values())
        self.steps = 360 if fine else 120
        self._ideal = {name: self._positioned([ideal_part(part)]) for name, part in design.parts.items()}
        self._rings = [self._positioned(own) for own in self.candidates]
        self._forms = [self._form(own) for own in self.candidates]
        self.base = self._seat(self._ideal)[0]
        self._variances = [self._own_variance(own) for own in self.candidates]
        self._variances[0] = self._variances[0] + self._shared_variance()  # every kit has one barrel
        self.looseness = self._looseness()

    def kit(self, name: str, picks: Array, turns: Array) -> Kit:
        parts = {part: own[pick] for part, own, pick in zip(self.design.parts, self.candidates, picks, strict=True)}
        return Kit(
            name, parts, {part: float(own[turn]) for part, own, turn in zip(parts, self.clocks, turns, strict=True)}
        )

    def seat(self, picks: Array, turns: Array, chance: Chance | None = None) -> Array:
        """The states of these kits, with every contact solved."""
        states = []
        for start in range(0, len(picks), BATCH):
            rows = slice(start, start + BATCH)
            parts = {
                name: self._gather(part, picks[rows, part], turns[rows, part])
                for part, name in enumerate(self.design.parts)
            }
            states.append(self._seat(parts, chance and Chance(*(values[rows] for values in chance.arrays()))))
        return np.concatenate(states) + sum(share[picks[:, part]] for part, share in enumerate(self._variances))

    @property
    def kinds(self) -> int:
        return len(self.candidates)

    def cost(self, states: Array, softness: float) -> Array:
        values, uncertainty, room = self.split(states)
        criteria = self.criteria
        floats = self.design.push is None
        jams = (room < LEAST_ROOM) * (NO_FIT - np.minimum(room, 0))
        limits = criteria.limits.astype(room.dtype)
        if not len(limits):
            return jams
        size = np.sqrt(values.real**2 + values.imag**2) / limits
        share = uncertainty / limits
        if not criteria.ways:
            return limit_cost(size, share, criteria.vector, softness, floats) + jams
        built, aligned = (
            limit_cost(size[..., way], share[..., way], criteria.vector[way], softness, floats) for way in criteria.ways
        )
        return np.minimum(built, aligned + ALIGNING) + jams

    def outcomes(self, picks: Array, turns: Array, chance: Chance, random: np.random.Generator) -> Array:
        """Whether each of these kits, built once, is good. What is unknown of its parts is drawn too."""
        states = self.seat(picks, turns, chance)
        criteria = self.criteria
        values, _, room = self.split(states)
        share = np.sqrt(states[:, len(criteria.limits) + len(self.design.joints) :, None].real)
        unknown = random.standard_normal((*values.shape, 2)) * share
        values = values + np.where(
            criteria.vector, unknown.view(complex)[..., 0] / RADIUS_95, unknown[..., 0] / HALF_WIDTH_95
        )
        return criteria.within(values, aligned=True) & (room >= 0)

    def effects(self, part: int) -> Array:
        """`[candidate, turn, state]`: what each candidate changes in a stack of ideal parts."""
        count = len(self.candidates[part])
        name = list(self.design.parts)[part]
        picks, turns = np.divmod(np.arange(count * len(self.clocks[part])), len(self.clocks[part]))
        states = [
            self._seat(self._ideal | {name: self._gather(part, picks[start:][:BATCH], turns[start:][:BATCH])})
            for start in range(0, len(picks), BATCH)
        ]
        return (np.concatenate(states) - self.base + self._variances[part][picks]).reshape(
            count, len(self.clocks[part]), -1
        )

    def split(self, states: Array) -> tuple[Array, Array, Array]:
        """The values, their 95 % uncertainties, and the least spare room."""
        count = len(self.criteria.limits)
        room = states[..., count : count + len(self.design.joints)].real
        squared = states[..., count + len(self.design.joints) :].real + room**2 @ self.looseness.astype(room.dtype)
        return states[..., :count], np.sqrt(np.maximum(squared, 0)), room.min(axis=-1)

    def _positioned(self, models: Sequence[PartModel]) -> Rings:
        return self.layout.positioned(models[0].part.name, np.array([model.terms for model in models]))

    def _form(self, models: Sequence[PartModel]) -> list[Array | None]:
        """For each ring, `[candidate, start, step]`: each turn of it is a window on two laps."""
        angle = self.layout.angles(self.steps)

        def profile(feature: str, across: float) -> Array | None:
            found = [model.surfaces[feature].waviness_on(angle, across) for model in models]
            if all(own is None for own in found):
                return None
            return np.tile(np.array([0 * angle if own is None else own for own in found], np.float32), 2)

        def uniform(feature: str) -> bool:
            return all(model.surfaces[feature].rings == 2 for model in models)

        laps = self.layout.forms(models[0].part.name, uniform, profile)
        return _each_once(lambda own: sliding_window_view(own, self.steps, axis=-1), laps)

    def _gather(self, part: int, picks: Array, turns: Array) -> Rings:
        rings = self._rings[part]
        clock = self.clocks[part][turns]
        start = np.rint(-clock * self.steps / tau).astype(int) % self.steps
        lean = rings.lean[picks] * np.exp(1j * clock)[:, None]
        return Rings(rings.mean[picks], lean, _each_once(lambda own: own[picks, start], self._forms[part]))

    def _seat(self, parts: Mapping[str, Rings], chance: Chance | None = None) -> Array:
        placed = place_stack(self.layout, parts, chance)
        values = self.criteria.values(figures(self.layout, parts, placed))
        rooms = np.stack(np.broadcast_arrays(*(placed[name].margin for name in placed if name != BARREL)), axis=-1)
        rows = max(len(values), len(rooms))
        return np.hstack([np.broadcast_to(each, (rows, each.shape[1])) for each in (values, rooms, 0 * values)])

    def _own_variance(self, models: Sequence[PartModel]) -> Array:
        """The bias and the uncertainty that each candidate brings. Parts that were measured alike share them."""
        known: dict[object, Array] = {}
        kinds = [_how_measured(model) for model in models]
        count = len(self.criteria.limits)
        for kind, model in zip(kinds, models, strict=True):
            if kind not in known:
                errors, systematic = self._errors(model)
                known[kind] = errors.mean(axis=0)
                spread = (errors + systematic - known[kind])[:, :count]
                known[kind][len(known[kind]) - count :] = radius95(spread) ** 2
        return np.array([known[kind] for kind in kinds])

    def _errors(self, model: PartModel) -> tuple[Array, Array]:
        """Return `[draw, state]` among ideal parts: what is unknown of the part, and what its measuring adds."""

        def seated(*, systematic: bool) -> Array:
            drawn = draw_part(self.layout, model, 0.0, self.steps, 1, PAIRS, systematic=systematic)
            states = self._seat(self._ideal | {model.part.name: drawn})
            return states[1:] - states[0]

        plain = seated(systematic=False)
        return plain, added_by_measuring(plain, seated(systematic=True)) if model.systematic else 0 * plain

    def _shared_variance(self) -> Array:
        """Return what a typical kit's squared uncertainty gains because its parts share one machine's errors."""
        count = len(self.criteria.limits)
        added = [self._errors(own[0])[1][:, :count] for own in self.candidates if own[0].systematic]
        state = np.zeros_like(self.base)
        if len(added) > 1:
            state[len(state) - count :] = radius95(np.sum(added, axis=0)) ** 2 - sum(radius95(e) ** 2 for e in added)
        return state

    def _looseness(self) -> Array:
        """`[joint, quantity]`: the squared uncertainty that friction or float gives, per square of spare room."""
        count = len(self.criteria.limits)
        joints = len(self.design.joints)
        chance = draw_chance(self.layout, 1, PAIRS)
        looseness = np.zeros((joints, count))
        # Ideal parts may have no room at all, so the bore is opened to give every joint some.
        opened = 0.01 - min(self.base[count : count + joints].real.min(), 0)
        barrel = self._ideal[BARREL]
        wider = np.zeros_like(barrel.mean)
        for rings in self.layout.joints:
            wider[:, rings.bore] = opened
        parts = self._ideal | {BARREL: Rings(barrel.mean + wider, barrel.lean)}
        for joint in range(joints):
            own = np.eye(joints)[joint]
            states = self._seat(parts, Chance(*(values * own for values in chance.arrays())))
            looseness[joint] = (radius95(states[1:, :count] - states[0, :count]) / states[0, count + joint].real) ** 2
        return looseness


def _each_once(change: Callable[[Array], Array], forms: Sequence[Array | None]) -> list[Array | None]:
    """Rings that shared an array go on sharing one."""
    changed = {key: change(form) for key, form in {id(own): own for own in forms if own is not None}.items()}
    return [changed.get(id(form)) for form in forms]


def _how_measured(model: PartModel) -> Hashable:
    """Return what was measured of a part, and how well its sizes and its tilts are known, to a factor of two."""
    sizes = np.linalg.norm(model.modes[..., SIZE])
    tilts = np.linalg.norm(model.modes[..., LEAN][:, [name in model.part.optical for name in model.surfaces]])
    known_to = np.rint(np.log2([sizes + 0.01 * UM, tilts + ARCSEC]))
    return frozenset(model.fits), model.measured, model.joined_by, model.lobing_left, *known_to
