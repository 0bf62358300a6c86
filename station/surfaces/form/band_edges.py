"""How far the waviness at a feature's edges, where it bears, may differ from that in the band that was probed.

A change from ring to ring is fitted only where it stands well above the noise. Fainter ones are still there, and grow
toward the edges. Each is too faint to trust alone, but together they show how strong such changes are on this feature.
"""

import numpy as np

from station.design.shapes import Shape
from station.surfaces.form.grid import Samples
from station.surfaces.form.waves import LOW_ORDERS, turns, typical_spectrum
from station.units import Array

# On a smooth body a wave of order k changes by about its own size over radius / k. That is taken as the most, and
# every share of it down to none that could matter as equally likely on a logarithmic scale.
_SHARES = np.geomspace(0.003, 1, 20)[:, None]


def edge_variances(shape: Shape, residuals: Samples, noise_um: float, form_um: float) -> Array:
    """Return the variance, in µm², that undetected changes add to each low order's cosine and sine at the edges."""
    orders = np.array(LOW_ORDERS)
    middle = np.average(residuals.across, weights=residuals.weight)
    to_edge = max(abs(edge - middle) for edge in shape.span)
    side = (residuals.across - middle) / to_edge

    # Each order's change from the band's middle to the edge: what the residuals say, and how well.
    information = residuals.weight @ side**2 / (2 * noise_um**2)
    pull = (residuals.weight * side * residuals.offset_um) @ turns(residuals.angle, orders[-1])[:, orders] / noise_um**2

    prior = (_SHARES * typical_spectrum(form_um) * np.minimum(orders * to_edge / shape.radius, 1)) ** 2
    posterior = prior / (1 + prior * information)
    log_evidence = np.sum(posterior * np.abs(pull) ** 2 / 2 - np.log1p(prior * information), axis=1)
    weights = np.exp(log_evidence - log_evidence.max())
    mean_squares = posterior + (posterior * np.abs(pull)) ** 2 / 2
    return np.repeat(weights @ mean_squares / weights.sum(), 2)
