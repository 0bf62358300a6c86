import json
from datetime import UTC, datetime, timedelta
from math import hypot, sqrt

import numpy as np
import pytest

from calibration.errors import CalibrationError, ExpiredError
from calibration.mastering import GaugeCalibration, MasterCheck, master_gauge
from calibration.thermal import Body

NOW, DAY = datetime(2025, 3, 1, 8, tzinfo=UTC), timedelta(days=1)
EXACT = Body(0, 20, 0)


def check(size, reading, body=EXACT):
    return MasterCheck(f"ring {size}", size, 2e-4, body, (reading - 2e-4, reading, reading + 2e-4, reading, reading))


def mastered(*checks, at=NOW, previous=None):
    return master_gauge("bore", checks, at=at, valid_for=DAY, resolution_mm=1e-4, previous=previous)


def read(gauge, raw, at=NOW, override=None):
    return gauge.correct(raw, part=EXACT, at=at, override=override)


@pytest.mark.parametrize("zero", [0, 32])
def test_one_master_removes_bias_and_temperature(zero):
    steel, aluminium = Body(11.5e-6, 22, 0.1), Body(23.1e-6, 24, 0.1)
    gauge = mastered(check(32, 32 * (1 + 23e-6) + 0.005 - zero, steel))
    corrected = gauge.correct(32.01 * (1 + 92.4e-6) + 0.005 - zero, part=aluminium, at=NOW)
    assert corrected.value_mm == pytest.approx(32.01, abs=1e-10)
    assert hypot(corrected.shared_sigma_mm, corrected.budget.terms["repeatability"]) == pytest.approx(
        corrected.budget.sigma_mm
    )


def test_two_masters_give_a_comparators_gain():
    gauge = mastered(check(31.95, -0.051), check(32.05, 0.051))
    assert (gauge.gain, read(gauge, 0.0204).value_mm) == pytest.approx((1.02, 32.02), abs=1e-10)


def test_three_masters_give_the_linearity():
    gauge = mastered(check(10, 10), check(20, 20.003), check(30, 30))
    assert read(gauge, 15).budget.terms["linearity"] == pytest.approx(sqrt(6) * 0.001)
    assert "linear" in gauge.remarks[0]


def test_like_masters_set_only_the_offset():
    gauge = mastered(check(32, 32.005), check(32.0002, 32.0054))
    assert gauge.gain == 1 and "too alike" in gauge.remarks[0]


def test_far_from_the_masters_the_budget_widens():
    gauge = mastered(check(32, 32))
    assert read(gauge, 6).budget.sigma_mm > 5 * read(gauge, 32).budget.sigma_mm


def test_drift_is_reported_and_grows_with_age():
    gauge = mastered(check(32, 32.003), previous=mastered(check(32, 32), at=NOW - DAY))
    assert gauge.drift_mm == pytest.approx(0.003) and "+3.0 µm" in gauge.remarks[0]
    assert [read(gauge, 32, NOW + age * DAY).budget.terms["drift"] for age in (0, 1)] == pytest.approx(
        [0, 0.003 / sqrt(3)]
    )


def test_noise_between_quick_checks_is_no_rate():
    gauge = mastered(check(32, 32.0001), previous=mastered(check(32, 32), at=NOW - timedelta(seconds=30)))
    assert gauge.drift_mm_per_day == pytest.approx(1e-4) and not gauge.remarks


def test_expiry_yields_only_to_a_reason():
    gauge = mastered(check(32, 32))
    for at, override in ((NOW + 2 * DAY, None), (NOW + 2 * DAY, " "), (NOW - DAY, None)):
        with pytest.raises(ExpiredError):
            read(gauge, 32, at, override)
    assert read(gauge, 32, NOW + 2 * DAY, "ring is away").override == "ring is away"
    assert read(gauge, 32, NOW, "not needed").override is None


@pytest.mark.parametrize(
    ("checks", "words"),
    [
        ([], "no master"),
        ([check(10, 254), check(20, 508)], "25.4"),
        ([check(32, 32 / 25.4)], "25.4"),
        ([check(32, 0), check(32.1, 2.54)], "25.4"),
        ([check(10, 20), check(20, 10)], "swapped"),
        ([check(10, 10), check(20, 21), check(30, 30)], "off one line"),
        ([MasterCheck("ring", 32, 0, EXACT, (32, 32.1, 32))], "scatters"),
        ([MasterCheck("ring", 32, 0, EXACT, ())], "lacks a reading"),
    ],
)
def test_refusals(checks, words):
    with pytest.raises(CalibrationError, match=words):
        mastered(*checks)


def test_the_record_survives_json():
    gauge = mastered(check(10, 10.001), check(20, 20.003))
    record = json.loads(json.dumps(gauge.to_dict()))
    assert record == gauge.to_dict() and GaugeCalibration.from_dict(record) == gauge
    assert gauge.id.startswith("bore-20250301T080000Z-")
    for damage in ({"points": []}, {"at": "2025-03-01"}, {"repeatability_mm": None}):
        with pytest.raises(CalibrationError, match="Calibrate again"):
            GaugeCalibration.from_dict(record | damage)


@pytest.mark.parametrize("sizes", [(32,), (25, 40), (20, 30, 40)])
def test_the_expanded_uncertainty_covers_the_truth(sizes):
    normal, covered = np.random.default_rng(1).normal, []
    steel, aluminium = Body(11.5e-6, 22, 0.3), Body(23.1e-6, 24, 0.3)

    def readings(size, body, gain, count):
        warm = size * (1 + body.expansion_per_k * normal(1, 0.1) * (normal(body.temperature_c, 0.3) - 20))
        return tuple((gain * warm + 0.005 + normal(0, 3e-4, count)).round(4).tolist())

    for _ in range(1000):
        gain, true = normal(1, 1e-4), normal(32, 0.01)
        checks = [
            MasterCheck(str(size), size, 2e-4, steel, readings(normal(size, 2e-4), steel, gain, 10)) for size in sizes
        ]
        corrected = mastered(*checks).correct(readings(true, aluminium, gain, 1)[0], part=aluminium, at=NOW)
        covered.append(abs(corrected.value_mm - true) <= corrected.budget.expanded_mm)
    print(f"{len(sizes)} masters: {np.mean(covered):.1%} covered")
    assert 0.94 <= np.mean(covered) <= 0.99
