from dataclasses import replace

import numpy as np
import pytest

from station.errors import MeasurementError
from station.studies.probing import Scan, any_pose, scan_part
from station.studies.simulator import Workshop, make_part
from station.surfaces.model import Readings, exact_part, model_part
from station.units import UM
from tests.designs import design_of

DESIGN = design_of()
ROUND = np.radians(np.arange(0, 360, 5))


def scanned(name, seed=0):
    random = np.random.default_rng(seed)
    true = make_part("X-1", DESIGN.parts[name], random, Workshop(4))
    return true, scan_part(true, random)


def edges(model):
    return np.array([surface.offset(ROUND, surface.shape.span[1]) for surface in model.surfaces.values()]) / UM


@pytest.mark.parametrize("name", list(DESIGN.parts))
def test_sizes_are_recovered_from_any_frame(name):
    true, cloud = scanned(name)
    model = model_part("X-1", true.part, cloud)
    assert model.measured
    for key in model.measured:
        assert model.size(key) == pytest.approx(true.size(key), abs=0.25 * UM)


@pytest.mark.parametrize("name", ["barrel", "L1", "S1"])
def test_neither_the_pose_nor_the_order_of_points_matters(name):
    true, cloud = scanned(name, 1)
    random = np.random.default_rng(2)
    pose = any_pose(random)
    other = {feature: random.permutation(pose.apply(points)) for feature, points in reversed(cloud.items())}
    assert edges(model_part("X", true.part, other)) == pytest.approx(edges(model_part("X", true.part, cloud)), abs=0.02)


def test_a_gauge_alone_gives_the_size_and_repeats_narrow_it():
    part = DESIGN.parts["L1"]
    once, often = (model_part("X", part, None, {"diameter": Readings([24.9] * count)}) for count in (1, 9))
    assert once.size("diameter") == pytest.approx(24.9, abs=0.01 * UM)
    rim = list(part.features).index("rim")
    assert np.linalg.norm(often.modes[:, rim, 0]) == pytest.approx(np.linalg.norm(once.modes[:, rim, 0]) / 3, rel=0.01)


def test_gauge_and_cloud_are_weighted_by_their_uncertainties():
    true, cloud = scanned("L1")
    by_cloud = model_part("X", true.part, cloud).size("thickness")
    rough, fine = (
        model_part("X", true.part, cloud, {"thickness": Readings([by_cloud + 0.1 * UM], sigma)}).size("thickness")
        for sigma in (None, 0.001 * UM)
    )
    assert rough == pytest.approx(by_cloud, abs=0.005 * UM)
    assert fine == pytest.approx(by_cloud + 0.1 * UM, abs=0.005 * UM)


def test_a_disagreement_names_the_part_and_widens_its_uncertainty():
    true, cloud = scanned("L1")
    model = model_part("X-1", true.part, cloud, {"diameter": Readings([true.size("diameter") + 12 * UM] * 3)})
    assert any("X-1" in warning and "disagree" in warning for warning in model.warnings)
    assert np.linalg.norm(model.modes[:, list(true.part.features).index("rim"), 0]) > 2 * UM


def test_a_part_outside_its_tolerance_is_flagged_and_not_pulled_back():
    true, _ = scanned("S1")
    wall = true.surfaces["front_wall"]
    surfaces = true.surfaces | {"front_wall": replace(wall, position=np.array([0, 0, 40 * UM, 0, 0, 0]))}
    model = model_part("X-1", true.part, scan_part(exact_part("X", true.part, surfaces), np.random.default_rng(0)))
    assert "eccentricity of 'front_wall' is 40." in " ".join(model.out_of_tolerance).replace("39.9", "40.")


def test_a_rim_alone_gives_its_diameter_and_says_so():
    true, cloud = scanned("S1")
    model = model_part("X-1", true.part, {"rim": cloud["rim"]})
    assert model.size("diameter") == pytest.approx(true.size("diameter"), abs=0.15 * UM)
    assert "front from back" in model.warnings[0]
    assert not model.fits


def test_one_ring_on_each_feature_is_enough():
    true, _ = scanned("L1")
    model = model_part("X", true.part, scan_part(true, np.random.default_rng(1), Scan(60, rings=1)))
    assert model.size("diameter") == pytest.approx(true.size("diameter"), abs=0.4 * UM)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda cloud: scanned("L2")[1], "not a scan of L1"),
        (lambda cloud: scanned("S1")[1], "has not"),
        (lambda cloud: {name: points / 25.4 for name, points in cloud.items()}, "in mm"),
        (lambda cloud: cloud | {"rim": cloud["rim"][:4]}, "too few points"),
        (lambda cloud: cloud | {"rim": cloud["rim"] * np.nan}, "NaN"),
    ],
)
def test_a_cloud_that_is_not_this_part_is_refused(change, words):
    true, cloud = scanned("L1")
    with pytest.raises(MeasurementError, match=words):
        model_part("X", true.part, change(cloud))
