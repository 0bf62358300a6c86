"""What matters and what helps: each tolerance's part in the errors, and the yield of other ways to build."""

from dataclasses import dataclass, replace

import numpy as np

from station.acceptance.criteria import Criteria
from station.design.model import Design
from station.mating.motions import axis_motion, carried, shift_effects
from station.studies.population import Population, Stacks
from station.units import UM, Array

ROWS = {False: 4000, True: 600}  # without form error, and with it
SLACK = 0.05 * UM


@dataclass(frozen=True)
class Contributor:
    tolerance: str
    share: float
    """Of the errors' mean square, each error in units of its limit."""
    yield_without: float


def passing(criteria: Criteria, stacks: Stacks) -> Array:
    return criteria.within(criteria.values(stacks.figures)) & stacks.fits


def contributors(population: Population, criteria: Criteria, weighed: Criteria, seed: int) -> list[Contributor]:
    """By making one tolerance perfect at a time, on the same draws."""

    def run(scales: dict[str, float]) -> tuple[float, float]:
        stacks = replace(population, scales=scales).draw(np.random.default_rng([seed, 0, 2]), ROWS[population.formed])
        shares = np.abs(weighed.values(stacks.figures)) / weighed.limits
        return float(np.mean(np.sum(shares**2, axis=1))), float(np.mean(passing(criteria, stacks)))

    whole = run({})[0] or 1.0
    found = [
        Contributor(name, max(1 - left / whole, 0.0), share)
        for name in population.names
        for left, share in [run({name: 0.0})]
    ]
    return sorted(found, key=lambda each: -each.share)


def built(design: Design, orientation: str) -> Design:
    """The same design, built another way. A vertical one that has no push gets gravity's, toward −y."""
    build = design.drawing.build
    changed = build.model_copy(update={"orientation": orientation, "push": 270.0 if build.push is None else build.push})
    return replace(design, drawing=design.drawing.model_copy(update={"build": changed}))


def alignment_problem(design: Design, criteria: Criteria, stacks: Stacks) -> tuple[Array, Array, Array, Array, Array]:
    """The criteria's levers and each stack's values, in limits; and the discs of travel and room."""
    movers = [name for name in design.elements if design.items[name].travel_um]
    levers = ((criteria.values(shift_effects(design, movers)) - criteria.constant).real / criteria.limits).T
    matrix = [np.eye(len(movers))]
    travel = [(design.items[name].travel_um or 0.0) * UM for name in movers]
    places = [np.zeros((len(stacks.fits), len(movers)))]
    radii = [np.tile(travel, (len(stacks.fits), 1))]
    for joint in design.joints:
        z = sum(joint.rim_z) / 2
        place = stacks.placed[joint.part]
        moves = [np.dot(axis_motion(design, name), [1, z]) * (joint in carried(design, name)) for name in movers]
        if any(moves):
            room = np.maximum(place.margin, 0)[:, None]
            at = place.at(z)[:, None]
            matrix.append(np.array([moves]))
            places.append(at * np.minimum(1, room / np.maximum(np.abs(at), 1e-12)))
            radii.append(room + SLACK)
    return (
        levers,
        criteria.values(stacks.figures) / criteria.limits,
        np.vstack(matrix),
        np.hstack(places),
        np.hstack(radii),
    )
