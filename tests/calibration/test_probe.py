import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from calibration.errors import CalibrationError, ExpiredError
from calibration.probe import ProbeCalibration, compensate, qualify_probe
from calibration.thermal import Body

NOW, DAY = datetime(2025, 3, 1, 8, tzinfo=UTC), timedelta(days=1)


def touches(count=25, lowest=0.0, highest=1.0, radius=13.497, errors=0.0):
    z, turn = np.linspace(lowest, highest, count), np.arange(count) * 2.4
    across = np.sqrt(1 - z**2)
    return np.c_[across * np.cos(turn), across * np.sin(turn), z] * np.reshape(radius + errors, (-1, 1)) + [
        400,
        250,
        -300,
    ]


def qualified(points, temperature=20, previous=None):
    body = Body(1e-5, temperature, 0)
    return qualify_probe("cmm", points, 25, 0, body, at=NOW, valid_for=DAY, stated_radius_mm=1, previous=previous)


def test_the_radius_allows_for_a_warm_sphere():
    probe = qualified(touches(radius=12.5005 + 0.997), temperature=24)
    assert (probe.radius_mm, probe.form_mm) == pytest.approx((0.997, 0), abs=1e-9) and not probe.remarks


@pytest.mark.parametrize("specks", [[0], [24], [3, 11, 17]])
def test_dust_is_left_out(specks):
    errors = np.random.default_rng(1).normal(0, 3e-4, 25)
    errors[specks] += 0.02
    probe = qualified(touches(errors=errors))
    assert probe.radius_mm == pytest.approx(0.997, abs=3e-4) and f"{len(specks)} of 25" in probe.remarks[0]


def test_the_uncertainty_covers_the_radius():
    probes = [qualified(touches(errors=errors)) for errors in np.random.default_rng(2).normal(0, 5e-4, (200, 25))]
    covered = np.mean([abs(probe.radius_mm - 0.997) <= 2 * probe.radius_sigma_mm for probe in probes])
    print(f"probe: {covered:.1%} covered")
    assert 0.92 <= covered <= 0.99


@pytest.mark.parametrize(
    ("points", "words"),
    [
        (touches(count=5), "at least 9"),
        (touches(lowest=0.8), "too little"),
        (touches(highest=0), "too little"),
        (touches(radius=14.5), "not the stated"),
        (touches() * np.nan, "finite"),
    ],
)
def test_refusals(points, words):
    with pytest.raises(CalibrationError, match=words):
        qualified(points)


def test_record_change_and_expiry():
    probe = qualified(touches(), previous=qualified(touches(radius=13.5)))
    assert "-3.0 µm" in probe.remarks[0]
    assert ProbeCalibration.from_dict(json.loads(json.dumps(probe.to_dict()))) == probe
    assert (probe.check(NOW), probe.check(NOW + 2 * DAY, "sphere is away")) == (None, "sphere is away")
    with pytest.raises(ExpiredError):
        probe.check(NOW + 2 * DAY)


def test_compensation_widens_a_bore_and_narrows_a_rim():
    centres = np.array([[15.0, 0, 2], [0, -15, 2]])
    radial = centres * [1, 1, 0]
    assert compensate(centres, -radial, 1) == pytest.approx(np.array([[16, 0, 2], [0, -16, 2]]))
    assert compensate(centres, radial, 1) == pytest.approx(np.array([[14, 0, 2], [0, -14, 2]]))
