"""Lots of simulated parts, paired in several ways and judged on the true parts."""

from itertools import product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from station.demo.parts import make_parts
from station.mating.outcome import build_kit
from station.mating.stack import Kit
from station.pairing.plan import by_part, clock_angles, pair
from station.pairing.pool import Pool
from station.progress import quietly
from station.studies.probing import gauge_part, scan_part
from station.studies.simulator import Workshop
from station.surfaces.model import Readings, model_part
from station.workflows.building.optics import criteria_of


def measured(true, seed, scanned=True):
    random = np.random.default_rng(seed)
    return [
        model_part(
            serial,
            part.part,
            scan_part(part, random) if scanned else None,
            {key: Readings(values) for key, values in gauge_part(part, random).items()},
        )
        for serial, part in true.items()
    ]


def paired(design, models, step_deg=30, **options):
    return pair(design, criteria_of(design), models, step_deg=step_deg, progress=quietly, **options)


def truly_good(design, true, kits, random=None):
    criteria, good = criteria_of(design), 0
    for kit in kits:
        real = Kit("", {name: true[model.serial] for name, model in kit.parts.items()}, kit.clock)
        figures, fits = build_kit(design, real, random)
        good += fits and bool(criteria.within(criteria.values(figures))[0])
    return good


def unturned(columns):
    return [
        Kit("", dict(zip(columns, row, strict=True)), dict.fromkeys(columns, 0.0))
        for row in zip(*columns.values(), strict=True)
    ]


def by_diameter(design, models):
    def diameter(model):
        return model.size("bore" if model.part.kind == "barrel" else "diameter")

    return unturned({name: sorted(own, key=diameter) for name, own in by_part(design, models).items()})


def greedily(design, models):
    """The best kit that can be found, and then the best of what is left, and so on."""
    pool, kits = Pool(design, criteria_of(design), by_part(design, models), clock_angles(30)), []
    effects = [pool.effects(part) for part in range(len(design.parts))]
    left = [list(range(len(own))) for own in effects]
    while left[0]:
        picks, turns = np.array([own[0] for own in left]), np.zeros(len(left), int)
        for part in [*range(len(left))] * 5:
            rest = pool.seat(picks[None], turns[None])[0] - effects[part][picks[part], turns[part]]
            costs = pool.cost(rest + effects[part][left[part]], 0.1)
            index, turns[part] = np.unravel_index(costs.argmin(), costs.shape)
            picks[part] = left[part][index]
        kits.append(pool.kit("", picks, turns))
        left = [[each for each in own if each != pick] for own, pick in zip(left, picks, strict=True)]
    return kits


def compare(design, count, seed):
    true = make_parts(design, count, seed, Workshop(4))
    models = measured(true, seed)
    ways = {
        "as they come": unturned(by_part(design, models)),
        "sorted by diameter": by_diameter(design, models),
        "greedy": greedily(design, models),
        "paired": [each.kit for each in paired(design, models).kits],
    }
    return {name: truly_good(design, true, kits) for name, kits in ways.items()}


def optimum(design, models, step_deg):
    """The most kits within limits, by seating every kit at every angle and solving the set packing exactly."""
    pool = Pool(design, criteria_of(design), by_part(design, models), clock_angles(step_deg))
    picks = np.array(list(product(*(range(len(own)) for own in pool.candidates))))
    turns = np.array(list(product(*(range(len(own)) for own in pool.clocks))))
    values, _, room = pool.split(pool.seat(np.repeat(picks, len(turns), 0), np.tile(turns, (len(picks), 1))))
    good = picks[(pool.criteria.within(values) & (room > 0)).reshape(len(picks), -1).any(axis=1)]
    if not len(good):
        return 0
    uses = np.vstack([np.arange(len(own))[:, None] == good[:, part] for part, own in enumerate(pool.candidates)])
    return round(
        -milp(-np.ones(len(good)), constraints=LinearConstraint(uses, ub=1), integrality=1, bounds=Bounds(0, 1)).fun
    )
