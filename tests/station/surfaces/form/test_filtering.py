import numpy as np
import pytest

from station.design.shapes import Wall
from station.surfaces.form.filtering import fit_feature
from station.surfaces.form.wavelets import finest_noise, wavelet_filter
from station.units import UM

RIM = Wall(15.0, (0.0, 6.0), 1)
ROUND = np.radians(np.arange(720) / 2)


def fitted(form_um, count=720, rings=3, specks=(), noise=0.3):
    random = np.random.default_rng(3)
    angle = np.arange(count) * 2 * np.pi * rings / count if rings else random.uniform(0, 2 * np.pi, count)
    z = 1 + 2.0 * (np.arange(count) * rings // count) if rings else random.uniform(0, 6, count)
    offset = form_um(angle, z) + random.normal(0, noise, count)
    offset[list(specks)] += 10
    fit = fit_feature(RIM, RIM.points(angle, z, offset * UM), typical_form_mm=5 * UM)
    return fit, lambda z=3.0: fit.surface.offset(ROUND, z) / UM - form_um(ROUND, z)


def lobes(angle, z):
    return 1.2 * np.cos(2 * angle + 1) + 0.6 * np.sin(3 * angle)


def bump(angle, at_deg, sigma_deg):
    return np.exp(-0.5 * (np.angle(np.exp(1j * (angle - np.radians(at_deg)))) / np.radians(sigma_deg)) ** 2)


def test_noise_is_measured_and_removed():
    fit, error = fitted(lobes)
    assert fit.noise_mm == pytest.approx(0.3 * UM, rel=0.1)
    assert np.abs(error()).max() < 0.12
    assert fit.dust == 0


def test_specks_of_dust_do_not_survive():
    fit, error = fitted(lobes, specks=(5, 300, 611))
    assert fit.dust == 3
    assert np.abs(error()).max() < 0.12
    assert not fit.remarks


def test_chatter_at_twenty_waves_survives():
    _, error = fitted(lambda angle, z: lobes(angle, z) + 0.4 * np.sin(20 * angle))
    assert np.abs(error()).max() < 0.15


def test_dust_is_found_on_top_of_heavy_chatter():
    fit, error = fitted(lambda angle, z: 3 * np.sin(20 * angle), specks=(9,))
    assert fit.dust == 1
    assert np.abs(error()).max() < 0.15


@pytest.mark.parametrize("at_deg", [0, 131])
def test_a_dent_survives_wherever_it_lies(at_deg):
    fit, error = fitted(lambda angle, z: lobes(angle, z) - 4 * bump(angle, at_deg, 3))
    assert np.abs(error()).max() < 0.35
    assert not fit.remarks


def test_a_burr_survives_and_is_reported():
    fit, error = fitted(lambda angle, z: lobes(angle, z) + 5 * bump(angle, 200, 2))
    assert np.abs(error()).max() < 0.4
    assert "burr" in fit.remarks[0]
    assert "200°" in fit.remarks[0]


def test_a_dense_scan_keeps_a_dent_at_one_height_only():
    def dented(angle, z):
        return -5 * bump(angle, 90, 2) * np.exp(-0.5 * ((z - 4) / 0.4) ** 2)

    _, error = fitted(dented, count=60_000, rings=0)
    assert np.abs(error(4.0)).max() < 0.7
    assert np.abs(error(1.0)).max() < 0.3


@pytest.mark.parametrize("rows", [3, 32])
def test_wavelets_keep_a_groove_and_nothing_of_noise(rows):
    noise = np.random.default_rng(4).normal(0, 0.3, (rows, 256))
    groove = np.zeros_like(noise)
    groove[:, 100:110] = -4
    assert not wavelet_filter(noise, 0.3).any()
    left = wavelet_filter(groove + noise, 0.3) - groove
    assert np.sqrt(np.mean(left**2)) < 0.2


def test_the_finest_details_give_the_noise_under_any_smooth_form():
    noise = np.random.default_rng(5).normal(0, 0.3, 4096)
    assert finest_noise(20 * np.sin(np.arange(4096) * np.pi / 64) + noise) == pytest.approx(0.3, rel=0.1)


@pytest.mark.parametrize("order", [5, 7, 8])
def test_strong_lobes_are_not_taken_for_a_defect(order):
    fit, _ = fitted(lambda angle, z: 1.5 * np.sin(order * angle) + np.cos(6 * angle), count=360)
    assert not fit.scatter.waves.extras
