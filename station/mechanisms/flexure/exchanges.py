"""The last of the pairing: two blocks of a kind change places, whichever guides or stages they are in."""

from collections.abc import Callable, Sequence

import numpy as np

from station.units import Array

MOST_PASSES = 6


def exchanged(picks: Array, kinds: Sequence[str], counts: Sequence[int], cost: Callable[[Array], Array]) -> Array:
    """Better `picks[stage, place]`, by each stage's `cost`. A place has a kind, of which there are so many blocks."""
    picks = picks.copy()
    alike = np.equal.outer(np.array(kinds), np.array(kinds))
    for _ in range(MOST_PASSES):
        before = picks.copy()
        for stage, place in np.ndindex(picks.shape):
            stages, places = np.nonzero(np.broadcast_to(alike[place], picks.shape))
            held = picks[stages, places]
            own = picks[stage, place]
            offered = np.concatenate([held, np.setdiff1d(np.arange(counts[place]), held)])
            takers = np.tile(picks[stage], (len(offered), 1))
            givers = picks[stages]
            givers[np.arange(len(held)), places] = own
            same = np.flatnonzero(stages == stage)
            takers[same] = givers[same]
            takers[:, place] = offered
            costs = cost(picks)
            change = cost(takers) - costs[stage]
            change[: len(held)] += np.where(stages == stage, 0, cost(givers) - costs[stages])
            best = int(np.argmin(change))
            if change[best] < -1e-6 * costs[stage]:
                if best < len(held):
                    picks[stages[best]] = givers[best]
                picks[stage] = takers[best]
        if np.array_equal(picks, before):
            break
    return picks
