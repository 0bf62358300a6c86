from dataclasses import replace

import numpy as np
import pytest

from station.errors import MeasurementError
from station.inventory.lot.files import cloud_bytes
from station.mechanisms.general.making import make_surfaces
from station.mechanisms.general.operations import assemble, displacement
from station.mechanisms.general.prediction import measure_part, predict, stated
from station.pose import Pose
from station.surfaces.general.filtering import filter_surface
from station.surfaces.general.patch import Patch
from station.surfaces.general.shapes import Disc, NominalSphere, Rectangle
from station.units import UM
from tests.assemblies import ball_in_cone, cone_in_cone, parsed, pins, scan, text

BOARD = pins([1, 2, -2], hole="4.06 ±0.03", face={"waves_um": {2: 3}}, waves_um={2: 4, 3: 2})


def predicted_and_true(tables, seed, parts=("base", "top"), draws=20, **scanning):
    assembly, random = parsed(tables), np.random.default_rng(seed)
    true = make_surfaces(assembly, random)
    measured = [measure_part(assembly, part, scan(true, part, random, **scanning)) for part in parts]
    truth = displacement(assembly, assembly.report[0], assemble(assembly, true))
    return *stated(predict(assembly, measured, draws=draws).displacements[:, 0, :3]), truth[:3]


def test_dusty_clouds_in_any_frame_predict_the_true_offset_and_unscanned_parts_widen_it():
    value, uncertainty, truth = predicted_and_true(BOARD, 0)
    assert np.linalg.norm(value - truth) < min(uncertainty, 1.5 * UM)
    value, wider, truth = predicted_and_true(BOARD, 0, parts=())
    assert max(np.linalg.norm(value - truth), 2 * uncertainty) < wider


@pytest.mark.parametrize("tables", [cone_in_cone(waves_um={3: 3}), ball_in_cone(waves_um={3: 3})], ids=["cone", "ball"])
def test_round_parts_rest_on_their_measured_lobes(tables):
    value, _, truth = predicted_and_true(tables, 0, draws=5, pose=Pose(translation=np.array([40.0, 5, -9])))
    assert value == pytest.approx(truth, abs=1.5 * UM)


def test_the_filter_drops_dust_and_noise_and_keeps_waves_and_burrs():
    assembly, random = parsed(BOARD), np.random.default_rng(0)
    hole = make_surfaces(assembly, random)["top.a"]
    burred = replace(
        hole, form=lambda u, v: hole.form(u, v) + 8 * UM * np.exp(-((np.sin(u / 2) * 4) ** 2 + v**2) / 0.2)
    )
    for true, error_um in ((hole, 0.15), (burred, 0.5)):
        points = scan({"top.a": true}, "top", random, count=1500, pose=Pose())["a"]
        filtered = filter_surface(make_surfaces(assembly)["top.a"], points)
        assert filtered.dust >= 3
        assert filtered.noise_mm == pytest.approx(0.5 * UM, rel=0.15)
        assert filtered.patch().signed_distance(true.points(*true.shape.grid(90, 9)).reshape(-1, 3))[0].std() < (
            error_um * UM
        )
        assert (filtered.burr_mm > 2 * UM) == (true is burred)


def test_clouds_that_are_not_of_the_part_are_refused():
    assembly, random = parsed(BOARD), np.random.default_rng(0)
    true = make_surfaces(assembly, random)
    cloud = scan(true, "top", random)
    for bad, words in (
        (scan(make_surfaces(parsed(pins([0, 0, -1], hole=5))), "top", random), "not that part"),
        (scan(true, "base", random), "not that part"),
        ({name: points / 25.4 for name, points in cloud.items()}, "not that part"),
        ({"seet": cloud["seat"]}, "Did you mean 'seat'"),
        ({"a": cloud["a"][:5]}, "has 5 points"),
        ({"seat": cloud["seat"]}, "which side"),
    ):
        with pytest.raises(MeasurementError, match=words):
            measure_part(assembly, "top", bad)


def test_the_command_says_that_measured_parts_interfere(station, tmp_path):
    (tmp_path / "board.toml").write_text(text(pins([0, 0, -1])), encoding="utf-8")
    assert "holds no clouds" in station("assembly", "predict", tmp_path / "board.toml", tmp_path).err
    tight = make_surfaces(parsed(pins([0, 0, -1], hole=3.98)))
    (tmp_path / "top.csv").write_bytes(cloud_bytes(scan(tight, "top", np.random.default_rng(0), count=100)))
    result = station("assembly", "predict", tmp_path / "board.toml", tmp_path, "--json").json
    assert result["operations"][0]["penetration_um"] == pytest.approx(10, abs=0.7)
    assert result["reports"][0]["offset_um"] is None
    assert result["not_scanned"] == ["base.seat", "base.a", "base.b"]
    assert any(warning.startswith("top interferes by") for warning in result["warnings"])


@pytest.mark.parametrize("shape", [Rectangle(20, 10), Disc(8), NominalSphere(5, 1.2, 1)], ids=["flat", "disc", "ball"])
def test_a_dent_is_kept_and_is_no_burr(shape):
    u, v = shape.grid(120, 11)
    centre = shape.points(u[6, 20], v[6, 20])
    true = Patch(shape, Pose(), lambda u, v: -8 * UM * np.exp(-np.sum((shape.points(u, v) - centre) ** 2, axis=-1)))
    points = scan({"top.a": true}, "top", np.random.default_rng(0), count=1500, pose=Pose())["a"]
    filtered = filter_surface(Patch(shape, Pose()), points)
    assert np.abs(filtered.patch().form(u, v) - true.form(u, v)).max() < 1.5 * UM
    assert filtered.burr_mm < UM
