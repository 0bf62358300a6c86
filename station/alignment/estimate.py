"""What is known of a kit's aberrations after any measurements and moves: a Kalman filter over vectors x + iy.

It is run for every way in which an instrument's axes may be turned or mirrored, both trusting the prediction and
doubting it. The run that best explains what was seen is kept.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import degrees, log

import numpy as np

from station.units import Array

MOVE_ERROR = 0.1  # of a shift's length
LEVER_ERROR = 0.03
DOUBTED = 0.2  # the chance that the prediction misses something large

_TURNS = np.radians(np.arange(0, 360, 7.5))
_SQUARE = np.arange(len(_TURNS)) % 12 == 0
_PRIOR = np.tile(np.where(_SQUARE, 0.12 / 7, 0.03 / 88), 2)
_PRIOR[0] = 0.85


@dataclass(frozen=True)
class InstrumentFrame:
    """An instrument reports a true vector v as turn·v or, mirrored, as turn·v̄."""

    angle: float = 0.0
    mirrored: bool = False

    def true(self, reported: Array) -> Array:
        turned = reported * np.exp(-1j * self.angle)
        return turned.conj() if self.mirrored else turned

    def __str__(self) -> str:
        if self.mirrored:
            return f"mirrored about the line at {degrees(self.angle) / 2:g}° from x"
        return f"turned by {degrees(self.angle):g}°"


FRAMES = tuple(InstrumentFrame(float(angle), mirrored) for mirrored in (False, True) for angle in _TURNS)


@dataclass(frozen=True, eq=False)
class InstrumentValues:
    """One measurement: which entries of the state, their values, and the standard uncertainty of each x and y."""

    instrument: str
    rows: Array
    values: Array
    sigma: Array
    turns: Array
    """Which of them are vectors, and so turn with the instrument."""

    def in_barrel(self, frames: Mapping[str, InstrumentFrame]) -> Array:
        """Return the values along the barrel's axes, given each instrument's."""
        return np.where(self.turns, frames[self.instrument].true(self.values), self.values)


@dataclass(frozen=True, eq=False)
class Moved:
    effect: Array
    """On the state, if the move was made exactly."""


@dataclass(frozen=True, eq=False)
class Upset:
    """Something unknown has changed the state, so that what was known of it before counts for little."""

    covariance: Array


Entry = InstrumentValues | Moved | Upset


@dataclass(frozen=True, eq=False)
class Belief:
    """The covariance is of the state's x and y, interleaved."""

    mean: Array
    covariance: Array
    frames: Mapping[str, InstrumentFrame] = field(default_factory=dict)
    doubted: bool = False
    upset: bool = False
    """Whether the latest measurements could be followed only by setting aside what was known before them."""

    def sigma(self, vector: Array) -> Array:
        """Of the first entries, as many as `vector` has: of a vector's x and y, and of a signed number's x alone."""
        variances = np.maximum(np.diag(self.covariance), 0).reshape(-1, 2)[: len(vector)]
        return np.sqrt(np.where(vector, variances.mean(axis=1), variances[:, 0]))


def round_covariance(modes: Array) -> Array:
    """Of real modes `[mode, entry]`, each excited alike in x and y."""
    return np.kron(modes.T @ modes, np.eye(2))


def update(prior: Belief, extra_covariance: Array, history: Sequence[Entry]) -> Belief:
    """`extra_covariance` is the covariance that is added where the prediction is not trusted."""
    instruments = list(dict.fromkeys(step.instrument for step in history if isinstance(step, InstrumentValues)))
    frames: dict[str, InstrumentFrame] = {}
    if not instruments:
        means, covariance, _ = _filter(prior.mean, prior.covariance, history, frames, "")
        return Belief(means[0], covariance)
    for instrument in instruments:
        runs = [
            _filter(prior.mean, prior.covariance + more, history, frames, instrument) for more in (0, extra_covariance)
        ]
        scores = np.array([score for _, _, score in runs]) + np.log(_PRIOR) + [[log(1 - DOUBTED)], [log(DOUBTED)]]
        doubted, frame = np.unravel_index(np.argmax(scores), scores.shape)
        frames[instrument] = FRAMES[frame]
    return Belief(runs[doubted][0][frame], runs[doubted][1], frames, bool(doubted))


def _filter(
    mean: Array,
    covariance: Array,
    history: Sequence[Entry],
    known: Mapping[str, InstrumentFrame],
    tried: str,
) -> tuple[Array, Array, Array]:
    """The mean and the log likelihood for each frame of the `tried` instrument. They share one covariance."""
    means = np.tile(mean.astype(complex), (len(FRAMES), 1))
    score = np.zeros(len(FRAMES))
    for step in history:
        if isinstance(step, Moved):
            means = means + step.effect
            size = np.abs(step.effect)
            along = (step.effect * np.exp(-1j * np.angle(step.effect[np.argmax(size)]))).real
            covariance = covariance + round_covariance(np.vstack([MOVE_ERROR * along, LEVER_ERROR * np.diag(size)]))
        elif isinstance(step, Upset):
            covariance = covariance + step.covariance
        elif step.instrument == tried or step.instrument in known:
            frames = FRAMES if step.instrument == tried else [known[step.instrument]]
            values = np.array([np.where(step.turns, frame.true(step.values), step.values) for frame in frames])
            rows = (2 * step.rows[:, None] + [0, 1]).ravel()
            spread = covariance[np.ix_(rows, rows)] + np.diag(np.repeat(step.sigma, 2) ** 2)
            surprise = np.ascontiguousarray(values - means[:, step.rows]).view(float)
            weighted = np.linalg.solve(spread, surprise.T).T
            score -= (np.sum(weighted * surprise, axis=1) + np.linalg.slogdet(spread)[1]) / 2
            means = means + (weighted @ covariance[rows]).view(complex)
            covariance = covariance - covariance[:, rows] @ np.linalg.solve(spread, covariance[rows])
    return means, covariance, score
