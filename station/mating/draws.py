"""Many plausible versions of a measured part, for the chain to seat."""

import numpy as np

from station.mating.chain import Chance
from station.mating.rings import Layout, Rings
from station.surfaces.inference import SHARED_MODES
from station.surfaces.model import PartModel
from station.units import Array


def mirrored(values: Array, still: int) -> Array:
    """`still` rows of zeros, the values, and their opposites: so that what is linear averages to exactly nothing."""
    return np.concatenate([np.zeros((still, *values.shape[1:]), values.dtype), values, -values])


def draw_chance(layout: Layout, still: int, pairs: int) -> Chance:
    drawn = Chance.drawn(np.random.default_rng(0), pairs, len(layout.joints))
    return Chance(*(mirrored(values, still) for values in drawn.arrays()))


def draw_part(layout: Layout, model: PartModel, clock: float, steps: int, still: int, pairs: int) -> Rings:
    """The part as best known in the first `still` rows, and then `pairs` mirrored draws of its uncertainty.

    The draws are the same on every call, so a kit's prediction is too.
    """
    name = model.part.name
    random = np.random.default_rng([1, list(layout.rings).index(name)])
    normals = random.standard_normal((pairs, len(model.modes)))
    if len(model.modes):
        normals[:, -SHARED_MODES:] = np.random.default_rng(2).standard_normal((pairs, SHARED_MODES))
    errors = np.tensordot(normals, model.modes, 1)
    rings = layout.positioned(name, model.terms + mirrored(errors, still), clock)
    angle = layout.angles(steps) - clock
    known = layout.form(model, angle)
    uses = {feature: use for feature, use in layout.by_feature[name].items() if feature in model.scatter}
    if not uses and not known.any():
        return rings
    # One product gives every ring's draws: the features' modes are its rows, and the rings' points its columns.
    counts = [len(model.scatter[feature].factor) for feature in uses]
    shapes, start = np.zeros((sum(counts), *known.shape), dtype=np.float32), 0
    for (feature, (index, across, weight)), count in zip(uses.items(), counts, strict=True):
        scatter = model.scatter[feature]
        places = np.broadcast_arrays(angle, (across[:1] if scatter.waves.uniform else across)[:, None])
        modes = scatter.waves.columns(*places) @ scatter.factor
        shapes[start : start + count, index] = np.moveaxis(modes, -1, 0) * weight[:, None]
        start += count
    drawn = random.standard_normal((pairs, start), dtype=np.float32) @ shapes.reshape(start, known.size)
    form = np.empty((still + 2 * pairs, known.size))
    form[:still] = known.ravel()
    np.add(known.ravel(), drawn, out=form[still : still + pairs])
    np.subtract(known.ravel(), drawn, out=form[still + pairs :])
    return Rings(rings.mean, rings.lean, form.reshape(-1, *known.shape))
