"""Linear least squares with a Gaussian prior on each coefficient, and priors learnt from the data. All in µm."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from station.surfaces.form.waves import LOW_ORDERS
from station.units import Array

ASSUMED_NOISE_UM = 0.5  # stands in for the residuals where there are too few of them
ENOUGH_FREEDOMS = 8
LEAST_NOISE_UM = 1e-4

COMMON_ORDER = 8  # chucks and centreless grinding leave up to so many lobes

# The odds that a low order is present at all.
_ODDS = np.where(np.array(LOW_ORDERS) <= COMMON_ORDER, 1.5, 0.1)
_STRENGTHS = np.exp(np.linspace(-8, 3, 34))[:, None]


@dataclass(frozen=True, eq=False)
class Regression:
    coefficients: Array
    covariance: Array
    residual: Array
    freedoms: float
    noise: float


def regress(
    columns: Array, values: Array, weight: Array, prior: Array, noise: float, gram: Array | None = None
) -> Regression:
    """Return the fit. `prior` holds standard deviations; `noise` is a first guess, which the result improves.

    `gram` is the weighted product of the columns with themselves, for a caller that fits the same ones many times.
    """
    if gram is None:
        gram = (columns.T * weight) @ columns
    information = gram * (np.outer(prior, prior) / noise**2)
    # The ridge keeps the inverse sound where noise-free data leave a term undetermined.
    diagonal = information.diagonal()
    ridge = 1 + 1e-13 * diagonal
    unit = (diagonal + ridge) ** -0.5
    scale = unit[:, None] * unit
    balanced = information * scale
    np.fill_diagonal(balanced, 1.0)
    inverse = np.linalg.inv(balanced) * scale
    coefficients = prior * (inverse @ (prior * ((weight * values) @ columns) / noise**2))
    residual = values - columns @ coefficients
    freedoms = max(len(values) - len(prior) + float(inverse.diagonal() @ ridge), 0.0)
    borrowed = max(ENOUGH_FREEDOMS - freedoms, 0.0)
    variance = (weight @ residual**2 + borrowed * ASSUMED_NOISE_UM**2) / (freedoms + borrowed)
    covariance = inverse * (prior[:, None] * prior)
    return Regression(coefficients, covariance, residual, freedoms, max(sqrt(variance), LEAST_NOISE_UM))


def square_root(covariance: Array) -> Array:
    """Return the symmetric factor that turns standard normal draws into draws with this covariance."""
    variances, modes = np.linalg.eigh(covariance)
    return (modes * np.sqrt(np.maximum(variances, 0))) @ modes.T


def evidence(fit: Regression, prior: Array) -> tuple[Array, Array]:
    """Each coefficient's estimate and variance as the data alone give them, its own prior taken out."""
    variance = np.diag(fit.covariance)
    alone = 1 / np.maximum(1 / variance - 1 / prior**2, 1e-6 / prior**2)
    return fit.coefficients * alone / variance, alone


def _log_ratio(energy: Array, variance: Array, slab: Array, width: int) -> Array:
    """How much likelier the estimate is if the term is there, with variance `slab`, than if it is not."""
    return 0.5 * (energy * (1 / variance - 1 / (variance + slab)) - width * np.log1p(slab / variance))


def _equivalent_prior(share: Array, variance: Array) -> Array:
    """The prior under which a regression keeps this share of an estimate."""
    share = np.clip(share, 1e-12, 1 - 1e-9)
    return np.sqrt(variance * share / (1 - share))


def low_order_priors(estimate: Array, variance: Array, typical: Array) -> Array:
    """Priors that keep of each low order what the evidence supports: this sets the strength of the smoothing.

    An order is either absent or drawn from the typical spectrum at some common strength. The result is averaged over
    both unknowns, so that a doubtful order is kept in part, and stays in the uncertainty.
    """
    energy = (estimate**2).reshape(-1, 2).sum(axis=1)
    variance = variance.reshape(-1, 2).mean(axis=1)
    slab = (_STRENGTHS * typical) ** 2
    # An order that is plainly there counts as if barely so, lest one strong lobe set the strength for all the rest.
    capped = np.maximum(variance, energy / 50)
    log_weight = np.logaddexp(0, np.log(_ODDS) + _log_ratio(energy, capped, slab, 2)).sum(axis=1)
    log_weight -= 0.5 * (np.log(_STRENGTHS[:, 0]) / 1.2) ** 2
    slab = np.maximum(slab, energy / 2 * (energy > 25 * variance))
    log_odds = np.log(_ODDS) + np.minimum(_log_ratio(energy, variance, slab, 2), 50)
    weight = np.exp(log_weight - log_weight.max())
    share = weight / weight.sum() @ (slab / (slab + variance) / (1 + np.exp(-log_odds)))
    return np.repeat(_equivalent_prior(share, variance), 2)


def doubtful_prior(estimate: Array, variance: Array, typical: float, odds: float) -> Array:
    """The same for one term, which is either absent or of about the typical size."""
    slab = np.maximum(typical**2, estimate**2 * (estimate**2 > 16 * variance))
    log_odds = np.log(odds) + np.minimum(_log_ratio(estimate**2, variance, slab, 1), 50)
    return _equivalent_prior(slab / (slab + variance) / (1 + np.exp(-log_odds)), variance)
