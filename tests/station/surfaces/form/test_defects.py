import numpy as np
import pytest

from station.surfaces.form.defects import Defect, SplineTransform, framelets, spline
from station.surfaces.form.grid import Grid, Samples
from tests.defects import surface_error_um

X = np.linspace(-2, 2, 4001)


def test_the_first_framelet_is_the_spline_and_each_next_has_one_more_vanishing_moment():
    assert framelets(X)[:, 0] == pytest.approx(spline(X))
    moments = np.vander(X, 5, increasing=True).T @ framelets(X) * 1e-3
    assert moments[0, 0] == pytest.approx(1)
    assert np.triu(moments, 1) == pytest.approx(0, abs=1e-9)
    assert np.abs(moments.diagonal()).min() > 0.05


@pytest.mark.parametrize("side_scale", [np.inf, 1.0])
def test_a_defect_leaves_size_and_centre_to_the_position_terms(side_scale):
    angle, side = np.meshgrid(np.arange(1024) * (2 * np.pi / 1024), np.linspace(-1, 1, 9))
    profile = Defect(6.2, 0.2, 0.0, side_scale, 3.0).columns(angle, side).mean(axis=0)
    assert np.abs(np.fft.rfft(profile, axis=0)[:2]) / 1024 == pytest.approx(0, abs=1e-6)


def found_in(form, seed):
    angle, side = np.tile(np.arange(240) * (2 * np.pi / 240), 3), np.repeat([-1.0, 0.0, 1.0], 240)
    values = form(angle, side) + np.random.default_rng(seed).normal(0, 0.3, 720)
    transform = SplineTransform(Samples(angle, side, values, np.ones(720)), side, Grid.fitting(side, 90))
    return transform.strongest(values, 0.3, np.zeros(0))[1]


@pytest.mark.parametrize(("at", "ring"), [(0.0, -1), (2.5, 0), (6.2, 1)])
def test_the_transform_finds_a_dents_place_scale_and_depth(at, ring):
    found = found_in(lambda angle, side: -6 * spline(np.angle(np.exp(1j * (angle - at))) / 0.1) * (side == ring), 0)
    assert np.angle(np.exp(1j * (found.angle - at))) == pytest.approx(0, abs=0.02)
    assert (found.side, found.scale) == (ring, pytest.approx(0.1, rel=0.2))
    assert found.rough_height_um == pytest.approx(-6, rel=0.2)


def test_noise_alone_is_seldom_taken_for_a_defect():
    assert sum(found_in(lambda angle, side: 0, seed) is not None for seed in range(200)) <= 6


@pytest.mark.parametrize("kind", ["burr", "dent", "scratch"])
def test_the_wavelets_at_least_halve_what_a_defect_adds_to_the_error(kind, monkeypatch):
    smooth, with_wavelets = surface_error_um("smooth", rims=5), surface_error_um(kind, rims=5)
    monkeypatch.setattr(SplineTransform, "strongest", lambda *_: (0.0, None))
    monkeypatch.setattr("station.surfaces.form.filtering.remaining_form", lambda *_: None)
    assert with_wavelets - smooth < (surface_error_um(kind, rims=5) - smooth) / 2
