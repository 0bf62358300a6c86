from math import hypot

import pytest

from calibration.budget import Budget
from calibration.errors import CalibrationError
from calibration.thermal import Body, expansion_of


def test_an_aluminium_bore_grows_three_quarters_of_a_micron_a_kelvin():
    assert 32e3 * (Body(expansion_of("aluminium"), 21, 0).scale - 1) == pytest.approx(0.74, abs=0.005)


@pytest.mark.parametrize("names", [("Aluminum", "aluminium"), ("n bk7", "N-BK7"), ("Fused_Silica", "fused quartz")])
def test_spellings(names):
    assert expansion_of(names[0]) == expansion_of(names[1])


def test_an_unknown_material_asks_for_the_coefficient():
    with pytest.raises(CalibrationError, match=r"'titanium'.*coefficient"):
        expansion_of("titanum")


def test_the_scale_is_in_doubt_by_thermometer_and_coefficient():
    assert Body(10e-6, 24, 0.2).scale_sigma == pytest.approx(hypot(2e-6, 4e-6, 0.2e-6))
    assert Body(10e-6, 24, 0.2, 0).scale_sigma == pytest.approx(2e-6)


@pytest.mark.parametrize("figures", [(11.5, 20, 0.1), (1e-5, 68, 0.1), (1e-5, float("nan"), 0.1), (1e-5, 20, -1)])
def test_wrong_units_are_refused(figures):
    with pytest.raises(CalibrationError):
        Body(*figures)


def test_a_budget_adds_in_quadrature():
    budget = Budget({"one": 0.003, "other": 0.004})
    assert (budget.sigma_mm, budget.expanded_mm) == pytest.approx((0.005, 0.010))
