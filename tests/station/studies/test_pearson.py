from math import inf, nan, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.integrate import tanhsinh

from station import InputError
from station.studies.moments import pearson


def gamma_line(skewness):
    return 3 + 1.5 * skewness**2


def inverse_gamma_line(skewness):
    square = skewness**2
    return 3 * (13 * square + 16 + 2 * (4 + square) ** 1.5) / (32 - square)


def assert_round_trip(skewness, kurtosis):
    """Integrates the tails' areas, which stay finite where a density does not: E zᵏ = ∫ k zᵏ⁻¹ P(beyond z) dz."""
    curve = pearson(0, 1, skewness, kurtosis)
    orders = np.arange(1, 5)[:, None]
    moments = 0
    for end, tail in ((curve.ppf(0), curve.cdf), (curve.ppf(1), curve.sf)):
        edges = np.sign(end) * np.minimum([0, 1, 4, 16, 100, 1e4, 1e9], abs(end))
        u = np.arcsinh(edges)

        def integrand(u, k, tail=tail):
            return k * np.sinh(u) ** (k - 1) * tail(np.sinh(u)) * np.cosh(u)

        moments += tanhsinh(integrand, u[:-1], u[1:], args=(orders,), atol=1e-10, minlevel=4, maxlevel=5).integral.sum(
            1
        )
        if tail(edges[-1]) > 0 and np.isinf(end):  # what lies beyond falls as a power
            power = np.log2(tail(edges[-1] / 2) / tail(edges[-1]))
            moments += (orders * edges[-1] ** orders * tail(edges[-1]) / (power - orders))[:, 0]
    assert moments == approx([0, 1, skewness, kurtosis], rel=2e-6, abs=2e-6)


TYPES = [
    ("normal", 0, 3),
    ("I", 0.5, 2.8),
    ("II", 0, 2.2),
    ("III", 1, 4.5),
    ("IV", 0.5, 5),
    ("V", 1, inverse_gamma_line(1)),
    ("VI", 1, 4.7),
    ("VII", 0, 5),
]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("name", "skewness", "kurtosis"), TYPES)
def test_each_type_is_one_consistent_distribution(name, skewness, kurtosis, sign):
    curve = pearson(10, 2, sign * skewness, kurtosis)
    assert curve.type == name
    orders = np.arange(5)
    found = tanhsinh(lambda x, k: ((x - 10) / 2) ** k * curve.pdf(x), *curve.ppf([0, 1]), args=(orders,), minlevel=6)
    assert found.integral == approx([1, 0, 1, sign * skewness, kurtosis], abs=1e-7)
    shares = np.array([1e-9, 0.01, 0.5, 0.9, 1 - 1e-6])
    assert curve.cdf(curve.ppf(shares)) == approx(shares, rel=1e-6)
    assert curve.cdf([-inf, inf]) == approx([0, 1])
    assert stats.kstest(curve.rvs(2000, random_state=1), curve.cdf).pvalue > 1e-3
    assert all(isinstance(each, float) for each in (curve.cdf(9), curve.pdf(9), curve.ppf(0.3), curve.rvs()))


@given(st.floats(-6, 6), st.floats(-3, 2))
def test_moments_come_back_anywhere_in_the_plane(skewness, height):
    assert_round_trip(skewness, (skewness**2 + 1) * (1 + 10**height))


@pytest.mark.parametrize("line", [gamma_line, inverse_gamma_line])
@given(st.floats(-7, 0.6), st.floats(-12, -2), st.sampled_from([-1, 0, 1]))
def test_moments_come_back_beside_the_boundaries(line, size, distance, side):
    skewness = 10**size
    kurtosis = line(skewness) + side * 10**distance
    assert_round_trip(skewness, kurtosis)
    curve = pearson(0, 1, skewness, kurtosis)
    assert tanhsinh(curve.pdf, -0.2, 1, maxlevel=4).integral == approx(curve.cdf(1) - curve.cdf(-0.2), abs=1e-6)


@pytest.mark.parametrize("known", [stats.uniform(), stats.expon(), stats.t(7), stats.invgamma(9), stats.f(8, 20)])
def test_members_of_the_system_are_recognised(known):
    mean, variance, skewness, excess = known.stats("mvsk")
    shares = np.linspace(0.01, 0.99, 9)
    assert pearson(mean, sqrt(variance), skewness, excess + 3).cdf(known.ppf(shares)) == approx(shares, abs=1e-9)


def test_the_flexure_stages_figures():
    parasitic = pearson(2.004e-6, 1.047e-4, -0.05518, 4.94023)
    assert parasitic.cdf(1e-5) - parasitic.cdf(-1e-5) == approx(0.0865, abs=5e-5)
    assert (parasitic.type, pearson(37.1519, 1.4526, 0.03566, 3.0017).type) == ("IV", "I")


def test_zero_variance_is_a_step():
    curve = pearson(2, 0, nan, nan)
    assert list(curve.cdf([1, 2, 3])) == [0, 1, 1]
    assert list(curve.ppf([0, 0.5, 1])) == list(curve.rvs(3)) == [2, 2, 2]


@pytest.mark.parametrize("moments", [(0, 1, 0, 0), (0, 1, 2, 5), (0, -1, 0, 3), (nan, 1, 0, 3), (0, 1, 0, inf)])
def test_impossible_moments(moments):
    with pytest.raises(InputError):
        pearson(*moments)
