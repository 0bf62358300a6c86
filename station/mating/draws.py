"""Many plausible versions of a measured part, for the chain to seat."""

from functools import lru_cache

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


@lru_cache(maxsize=512)
def _normals(stream: tuple[int, ...], count: int, still: int, pairs: int) -> Array:
    """The same on every call, so that a kit's prediction is too. Columns of different streams are independent."""
    return mirrored(np.random.default_rng(stream).standard_normal((count, pairs), dtype=np.float32).T, still)


def draw_part(layout: Layout, model: PartModel, clock: float, steps: int, still: int, pairs: int) -> Rings:
    """The part as best known in the first `still` rows, and then `pairs` mirrored draws of its uncertainty."""
    name, terms, count = model.part.name, model.terms, len(model.modes)
    part, features = list(layout.rings).index(name), list(model.surfaces)
    normals = _normals((1, part), count, still, pairs).astype(float)
    if count:
        normals[:, -SHARED_MODES:] = _normals((2,), SHARED_MODES, still, pairs)
    drawn = terms.ravel() + normals @ model.modes.reshape(count, terms.size)
    rings, angle = layout.positioned(name, drawn, clock), layout.angles(steps) - clock

    def profile(feature: str, across: float) -> Array | None:
        known, scatter = model.surfaces[feature].waviness_on(angle, across), model.scatter.get(feature)
        if scatter is None or not pairs:
            return None if known is None else np.tile(known.astype(np.float32), (len(normals), 1))
        modes = scatter.factor.T @ scatter.waves.columns(angle, across).T.astype(np.float32)
        form = _normals((3, part, features.index(feature)), len(modes), still, pairs) @ modes.astype(np.float32)
        return form if known is None else np.add(form, known, out=form, dtype=np.float32)

    return Rings(rings.mean, rings.lean, layout.forms(name, model.uniform, profile))
