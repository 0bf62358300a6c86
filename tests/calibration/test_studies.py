from math import pi, sqrt

import pytest

from calibration.capability import capability, d2
from calibration.errors import CalibrationError
from calibration.gauge_rr import gauge_rr
from calibration.type_one import type_one_study


def test_type_one_against_the_closed_form():
    study = type_one_study([10.001, 10.002, 10.003], reference_mm=10, tolerance_mm=0.06)
    t = 2 * sqrt(3)
    assert (study.bias_mm, study.cg, study.cgk, study.t) == pytest.approx((0.002, 2, 4 / 3, t))
    assert study.p_value == pytest.approx(1 - t / sqrt(2 + t**2)) and not study.biased


def test_a_real_interaction_is_kept():
    study = gauge_rr("11112222", "AABBAABB", [0.9, 1.1, -1.1, -0.9, 8.9, 9.1, 10.9, 11.1], tolerance_mm=60)
    assert not study.interaction_pooled
    variances = [study.sigmas_mm[source] ** 2 for source in ("repeatability", "interaction", "operator", "part")]
    assert variances == pytest.approx([0.02, (8 - 0.02) / 2, 0, (200 - 8) / 4])
    assert study.tolerance_percent == pytest.approx(10 * sqrt(4.01))


def test_one_operator_shows_repeatability():
    study = gauge_rr("1122", "AAAA", [0, 2, 10, 12])
    assert (study.sigmas_mm["grr"], study.sigmas_mm["part"]) == pytest.approx((sqrt(2), 7))


@pytest.mark.parametrize(
    ("parts", "operators", "values", "words"),
    [
        ("11", "AA", [1, 2], "several parts"),
        ("12", "AA", [1, 2], "only once"),
        ("112211", "AAAABB", range(6), "'2' was read 0 times by operator 'B'"),
        ("1122", "AAAA", [1, 1, 2, 2], "finer gauge"),
    ],
)
def test_unusable_studies_are_refused(parts, operators, values, words):
    with pytest.raises(CalibrationError, match=words):
        gauge_rr(parts, operators, values)


def test_expected_ranges():
    assert (d2(2), d2(3)) == pytest.approx((2 / sqrt(pi), 3 / sqrt(pi)))


def test_capability_by_moving_range():
    both, one = (capability([1, 2, 3], lower_mm=lower, upper_mm=5) for lower in (-4, None))
    assert (both.cp, both.cpk, both.pp, both.ppk) == pytest.approx((3 / sqrt(pi), 2 / sqrt(pi), 1.5, 1))
    assert (one.cp, one.cpk) == (None, both.cpk)


@pytest.mark.parametrize(("values", "lower"), [([1], 0), ([1, 1], 0), ([1, 2], 6), ([1, 2], float("nan"))])
def test_capability_needs_scatter_and_limits(values, lower):
    with pytest.raises(CalibrationError):
        capability(values, lower_mm=lower, upper_mm=5)
