"""From a first guess to the nearest minimum of the squared orthogonal distances."""

import numpy as np
from scipy.optimize import leastsq

from station.surfaces.fits.shapes import AnyShape
from station.units import Array


def descend(start: AnyShape, points: Array, evaluations: int = 400) -> AnyShape:
    """Levenberg-Marquardt, with exact slopes."""
    step, *_ = leastsq(
        lambda step: start.moved(step).distances(points),
        np.zeros(start.freedoms),
        Dfun=lambda step: start.slopes(points, step),
        ftol=1e-12,
        xtol=1e-10,
        maxfev=evaluations,
        full_output=True,  # running out of evaluations is no warning: callers compare what they reached
    )
    return start.moved(step)


def polish(start: AnyShape, points: Array) -> AnyShape:
    """Descends, then takes Gauss-Newton steps while they shrink.

    A sum of squares stops changing when the shape is right to about eight digits; its gradient resolves the rest.
    """
    shape = descend(start, points)
    step = _gauss_newton_step(shape, points)
    for _ in range(10):
        trial = shape.moved(step)
        following = _gauss_newton_step(trial, points)
        worse = np.linalg.norm(trial.distances(points)) > np.linalg.norm(shape.distances(points)) * (1 + 1e-6)
        if worse or np.linalg.norm(following) >= np.linalg.norm(step):
            break
        shape = trial
        step = following
        if np.linalg.norm(step) < 1e-12:
            break
    return shape


def _gauss_newton_step(shape: AnyShape, points: Array) -> Array:
    return np.linalg.lstsq(shape.slopes(points, np.zeros(shape.freedoms)), -shape.distances(points))[0]
