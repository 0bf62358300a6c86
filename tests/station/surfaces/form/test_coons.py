import numpy as np
import pytest

from station.surfaces.form.coons import CoonsPatches

ANGLES = np.arange(64) * 2 * np.pi / 64


def test_patches_follow_a_smooth_surface_and_its_slopes():
    across = np.linspace(2, 4, 5)[:, None]
    patches = CoonsPatches(across**2 * np.sin(3 * ANGLES), (2, 4))
    angle, at = np.random.default_rng(0).uniform([-7, 2], [7, 4], (200, 2)).T
    value, per_radian, per_mm = patches(angle, at)
    assert value == pytest.approx(at**2 * np.sin(3 * angle), abs=1e-3)
    assert per_radian == pytest.approx(3 * at**2 * np.cos(3 * angle), abs=0.02)
    assert per_mm == pytest.approx(2 * at * np.sin(3 * angle), abs=1e-3)


@pytest.mark.parametrize(("angle", "across", "step"), [(0, 0.3, (1, 0)), (ANGLES[9], 0.3, (1, 0)), (1, 0.5, (0, 1))])
def test_value_and_slopes_are_continuous_across_patches_and_the_seam(angle, across, step):
    patches = CoonsPatches(np.random.default_rng(1).normal(size=(5, 64)), (0, 1))
    sides = np.array([-1e-10, 1e-10])
    for values in patches(angle + sides * step[0], across + sides * step[1]):
        assert values[0] == pytest.approx(values[1], abs=1e-5)


def test_beyond_the_band_the_last_ring_is_held():
    nodes = np.random.default_rng(2).normal(size=(3, 64))
    value, _, per_mm = CoonsPatches(nodes, (0, 1))(ANGLES, np.full(64, 5.0))
    assert value == pytest.approx(nodes[-1])
    assert not per_mm.any()
