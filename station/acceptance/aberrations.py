"""Limits on aberrations, as criteria: as built, and once the adjustable elements have been shifted."""

from dataclasses import dataclass, replace

import numpy as np

from station.acceptance.criteria import Criteria, geometric_criteria
from station.acceptance.prediction import ideal_rings
from station.design.model import Design
from station.errors import InputError
from station.mating.chain import place_stack
from station.mating.motions import shift_effects
from station.mating.rings import layout_of
from station.optics.response import Response
from station.optics.sensitivities import Sensitivities
from station.units import UM, Array


@dataclass(frozen=True, eq=False)
class Optics:
    response: Response | None
    limits: Array
    """Of each aberration; inf where it has none."""
    warnings: tuple[str, ...] = ()

    @property
    def vector_limits(self) -> dict[str, float]:
        """Those that shifts can meet."""
        response = self.needed()
        limits = zip(response.names, self.limits.tolist(), response.vector, strict=True)
        return {name: limit for name, limit, vector in limits if vector and limit < np.inf}

    def needed(self) -> Response:
        if self.response is None:
            raise InputError(
                self.warnings[0]
                if self.warnings
                else "the design has no optics. Give 'entrance_pupil' and 'field_deg' under [optics], or a table of "
                "'sensitivities'."
            )
        return self.response


def adjustable(design: Design) -> dict[str, float]:
    """The travel, in µm, of each element that has any."""
    return {name: travel for name in design.elements if (travel := design.items[name].travel_um)}


def shift_table(design: Design, response: Response, names: tuple[str, ...]) -> Sensitivities:
    """The vector aberrations per µm of the motion that each element really makes."""
    effects = shift_effects(design, names)
    per_um = response.of(effects.elements, effects.surfaces) * UM
    return Sensitivities(names, tuple(np.array(response.names)[response.vector].tolist()), per_um[:, response.vector])


def _after_alignment(design: Design, response: Response, before: Criteria) -> Criteria:
    """What a linear rule of alignment would leave, and the shifts that it would need, each with its limit.

    The rule weighs aberrations against their limits, and shifts against travel and against the room of ideal parts. It
    is cautious: `station align` does at least as well.
    """
    travel = adjustable(design)
    layout = layout_of(design)
    table = shift_table(design, response, tuple(travel))
    placed = place_stack(layout, ideal_rings(layout))
    levers = table.per_um[:, [table.column(name) for name in before.names]].T
    room = np.array([max(float(placed[name].margin[0]) / UM, 0.1) for name in travel])
    start = room * (0 if design.push is None else np.exp(1j * design.push))
    # Rows: the aberrations left, the shifts, and the places in the bore.
    moved = np.vstack([levers, np.eye(len(travel)), np.eye(len(travel))])
    limits = np.concatenate([before.limits, list(travel.values()), room])
    left = np.eye(len(limits)) - moved @ np.linalg.pinv(moved / limits[:, None]) / limits
    names = (
        *(f"{name}, aligned" for name in before.names),
        *(f"{name} {what}" for what in ("shift", "place in the bore") for name in travel),
    )
    from_before = left[:, : len(before.names)].T
    constant = left[:, -len(travel) :] @ start.astype(complex)
    return Criteria(
        names,
        limits,
        before.by_element @ from_before,
        before.by_surface @ from_before,
        constant,
        np.ones(len(limits), bool),
    )


def aberration_criteria(design: Design, optics: Optics) -> Criteria:
    """Return every aberration as built, with its limit or inf."""
    response = optics.needed()
    surfaces = response.per_surface
    no_surfaces = np.zeros((*geometric_criteria(design).by_surface.shape[:2], len(response.names)))
    return Criteria(
        response.names,
        optics.limits,
        response.per_element * (surfaces is None),
        no_surfaces if surfaces is None else surfaces,
        np.zeros(len(response.names), dtype=complex),
        response.vector,
    )


def all_criteria(design: Design, optics: Optics) -> Criteria:
    """Return the limits on geometry and on aberrations. A kit may meet the latter as built, or once aligned."""
    geometry = geometric_criteria(design)
    if optics.response is None:
        return geometry
    response = optics.response
    aberrations = aberration_criteria(design, optics)
    curable = response.vector & np.isfinite(optics.limits)
    if not (curable.any() and adjustable(design)):
        return geometry + aberrations
    aligned = _after_alignment(design, response, aberrations.where(curable))
    fixed = np.concatenate([np.ones(len(geometry.names), dtype=bool), ~curable])
    more = np.ones(len(aligned.names), dtype=bool)
    ways = (np.concatenate([fixed | True, ~more]), np.concatenate([fixed, more]))
    return replace(geometry + aberrations + aligned, ways=ways)
