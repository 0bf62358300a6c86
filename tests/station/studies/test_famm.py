from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import station
from station.studies.moments import fit_quadratics, pearson
from station.studies.moments.experiment import saturated_design, terms
from station.studies.moments.inputs import describe
from station.studies.moments.quadratics import interpolate

BEAM = [stats.norm(mean, 0.4) for mean in (2, 4, 5)]
BEAM_EXACT = [-2.7275, 0.7604, 0.3223, 3.2324]
HUH_POINTS = [
    [-1, 0, 1], [1, -1, 1], [-1, -1, -1], [-1, -1, 1], [1, -1, -1],
    [1, 1, -1], [1, 1, 1], [0, 1, 1], [-1, 1, 0], [0, 0, 0],
]  # fmt: skip


def beam(x):
    return 9 * x[0] * x[1] ** 2 / 128 - x[2]


def by_quadrature(function, rules):
    points = np.array(list(product(*(nodes for nodes, _ in rules))))
    weights = np.prod(list(product(*(weights / weights.sum() for _, weights in rules))), axis=1)
    values = function(points.T)
    mean = weights @ values
    variance, third, fourth = (weights @ (values - mean) ** order for order in (2, 3, 4))
    return [mean, variance**0.5, third / variance**1.5, fourth / variance**2]


def four(result):
    return [result.mean, result.std, result.skewness, result.kurtosis]


def test_normal_levels():
    assert describe(stats.norm(25, 1e-6)).levels == approx([-1.38184, 0, 1.38184], abs=5e-6)


@pytest.mark.parametrize(
    ("distribution", "mode"),
    [(stats.uniform(), 0.5), (stats.gamma(9), 8), (stats.triang(0.3), 0.3), (stats.expon(), 0)],
)
def test_other_levels_meet_the_three_conditions(distribution, mode):
    mean, std = distribution.mean(), distribution.std()
    levels = mean + std * describe(distribution).levels
    assert np.abs(levels - mode).min() < 1e-3 * std
    assert np.all(distribution.pdf(levels) > 0)
    assert distribution.expect(lambda x: np.prod(x - levels)) == approx(0, abs=1e-7 * std**3)
    x = np.linspace(*distribution.ppf([1e-9, 1 - 1e-9]), 4000)
    weights = distribution.pdf(x)
    firsts = np.append(np.linspace(x[0], mean + std, 200), levels[np.abs(levels - mode) > 1e-3 * std][0])
    partial = (x - mode) * (x - firsts[:, None])
    errors = partial * (x - (partial @ (weights * x) / (partial @ weights))[:, None])
    size, rms = np.abs(errors) @ weights, np.sqrt(errors**2 @ weights)
    merit = size / size.min() + rms / rms.min()
    assert merit[-1] == approx(merit.min(), rel=1e-3)


def test_the_beam_from_the_papers_points():
    inputs = [describe(each) for each in BEAM]
    points = np.array([2, 4, 5]) + 0.4 * inputs[0].levels[2] * np.array(HUH_POINTS)
    moments = interpolate(inputs, points, beam(points.T)[:, None]).moments()[0]
    assert moments == approx([-2.7266, 0.7625, 0.3136, 3.1795], abs=5e-5)
    assert pearson(*moments).sf(0) == approx(0.977e-3, abs=5e-7)
    assert pearson(*moments).type == "VI"


def test_the_beams_exact_figures():
    nodes, weights = special.roots_hermitenorm(60)
    rules = [(mean + 0.4 * nodes, weights) for mean in (2, 4)]
    assert by_quadrature(beam, [*rules, (5 + 0.4 * np.array([-(3**0.5), 0, 3**0.5]), np.array([1, 4, 1]))]) == approx(
        BEAM_EXACT, abs=5e-5
    )
    failing = by_quadrature(lambda x: BEAM[2].cdf(beam([*x, 0])), rules)[0]
    assert failing == approx(1.053e-3, abs=5e-7)


def test_the_beam_from_our_design():
    calls = []
    result = station.famm(lambda x: calls.append(x) or beam(x), BEAM)
    assert result.evaluations == len(calls) == 10
    assert np.all(np.abs(np.subtract(four(result), BEAM_EXACT)) < [0.002, 0.003, 0.03, 0.06])
    assert 1 - result.distribution.cdf(0) == approx(1.053e-3, rel=0.15)


def test_a_quadratics_moments_are_exact_for_any_inputs():
    legendre, jacobi, hermite = (
        special.roots_legendre(5),
        special.roots_jacobi(5, 2, -0.5),
        special.roots_hermitenorm(5),
    )
    rules = [legendre, special.roots_genlaguerre(5, 1), jacobi, hermite, (np.arange(2), np.array([0.7, 0.3]))]
    inputs = [stats.uniform(-1, 2), stats.gamma(a=2), stats.beta(0.5, 3, -1, 2), stats.norm(), stats.bernoulli(0.3)]
    form = np.random.default_rng(0).normal(size=(5, 5))

    def response(x):
        return 3 + form[0] @ x + np.sum(x * (form @ x), axis=0)

    assert four(station.famm(response, inputs)) == approx(by_quadrature(response, rules), rel=1e-9)


def test_a_histogram_is_an_input():
    lot = stats.rv_histogram(([1, 4, 2], [0, 1, 2, 3]), density=False)
    mean, variance, skewness, excess = lot.stats(moments="mvsk")
    assert four(station.famm(lambda x: x[0], [lot])) == approx([mean, variance**0.5, skewness, excess + 3])


def test_many_inputs_and_outputs():
    mixing = np.random.default_rng(0).normal(size=(60, 60))

    def response(x):
        return np.column_stack([((x @ mixing) ** 2).sum(1), x.sum(1), np.full(len(x), 7.0)])

    fitted = fit_quadratics(response, [stats.norm()] * 60)
    k1, k2, k3, k4 = (np.linalg.svdvals(mixing)[:, None] ** [2, 4, 6, 8]).sum(0) * [1, 2, 8, 48]
    expected = [[k1, k2**0.5, k3 / k2**1.5, 3 + k4 / k2**2], [0, 60**0.5, 0, 3], [7, 0, 0, 3]]
    assert fitted.evaluations == 1891
    assert fitted.moments() == approx(np.array(expected), abs=1e-9)
    assert fitted(mixing) == approx(response(mixing))


def test_designs_are_efficient_and_well_conditioned():
    three, eight, forty = (terms(saturated_design(np.tile([-1.0, 0, 1], (count, 1)))) for count in (3, 8, 40))
    assert abs(np.linalg.det(three)) >= abs(np.linalg.det(terms(np.array(HUH_POINTS)))) - 1e-6
    assert np.linalg.det(eight.T @ eight / 45) ** (1 / 45) > 0.42
    assert np.linalg.cond(forty) < 1e3


@pytest.mark.parametrize(
    ("function", "distributions", "words"),
    [
        (lambda x: np.nan, BEAM, "nan at"),
        (lambda x: x, BEAM, "one number"),
        (lambda x: None, BEAM, "real numbers"),
        (lambda x: 1j, BEAM, "real numbers"),
        (sum, [], "list of distributions"),
        (sum, stats.norm(), "list of distributions"),
        (sum, [3.0], "not a frozen"),
        (sum, [stats.gamma], "not a frozen"),
        (sum, [stats.norm([1, 2])], "arrays"),
        (sum, [stats.norm(1, 0)], "variance"),
        (sum, [stats.norm(1, 1e-20)], "narrow"),
        (sum, [stats.cauchy()], "variance"),
        (sum, [stats.norm(), stats.t(8)], r"distributions\[1\] has tails"),
        (sum, [stats.zipf(6)], "tails"),
    ],
)
def test_bad_input(function, distributions, words):
    with pytest.raises(station.InputError, match=words):
        station.famm(function, distributions)
