import shutil
import sys
from importlib.resources import files

import numpy as np
import pytest

from drivers.files.scans.open3d_loading import load_open3d
from station.acceptance.prediction import predict
from station.errors import MeasurementError
from station.inventory.designs import load_design
from station.inventory.lot.files import cloud_bytes
from station.inventory.lot.folder import read_lot
from station.mating.outcome import build_kit
from station.mating.stack import Kit
from station.pose import Pose
from station.studies.probing import scan_part
from station.studies.simulator import Workshop, make_part
from station.surfaces.labelling.labels import label_scan
from station.surfaces.model import model_part
from tests.accuracy import TARGET, UNITS
from tests.designs import CONCAVE_AND_WINDOW, design_of
from tests.scans import bare_scan

EXAMPLE = files("station.examples") / "objective.toml"
PARTS = design_of(CONCAVE_AND_WINDOW).parts


def made(part, seed=0):
    return make_part(part.name, part, random := np.random.default_rng(seed), Workshop(4)), random


@pytest.fixture
def design(tmp_path):
    path = tmp_path / "design.toml"
    path.write_text(EXAMPLE.read_text("utf-8") + '\n[names]\nCYL_1 = "rim"\nOD = "L1.diameter"\n', "utf-8")
    return path


def test_bare_scans_of_every_kind_of_part_predict_the_truth(design):
    design, truths, models = load_design(design), {}, {}
    for seed, (name, part) in enumerate(design.parts.items()):
        truths[name], random = made(part, seed)
        scan = bare_scan(truths[name], random, 30_000)
        found = label_scan(load_open3d(), part, scan.points)
        assert set(found.cloud) == set(part.probeable) and found.assumed_front is None
        for index, feature in enumerate(part.probeable):
            assert np.isin(found.cloud[feature][:, 0], scan.points[scan.truth == index, 0]).mean() > 0.97
        models[name] = model_part(name, part, found.cloud | {"mark": scan.mark})
    clock = dict.fromkeys(models, 0.0)
    predicted = predict(design, Kit("K", models, clock))
    errors = np.abs(predicted.elements - build_kit(design, Kit("K", truths, clock))[0].elements)
    assert (np.sqrt(np.mean((errors / UNITS) ** 2, axis=0)) < TARGET).all()


@pytest.mark.parametrize(("flip", "front"), [(False, "−z"), (True, "+z")])
def test_a_symmetric_part_says_which_end_was_taken_for_the_front(flip, front):
    scan = bare_scan(*made(PARTS["L3"]), 15_000, arc=3.0, pose=Pose())
    found = label_scan(load_open3d(), PARTS["L3"], scan.points, flip=flip)
    assert found.assumed_front == front
    assert (found.cloud["front"][:, 2].mean() > found.cloud["back"][:, 2].mean()) == flip


@pytest.mark.parametrize(("scanned", "claimed"), [("L1", "L3"), ("S1", "S2"), ("L2", "barrel"), ("barrel", "S1")])
def test_another_part_is_refused(scanned, claimed):
    with pytest.raises(MeasurementError, match=f"not a scan of {claimed}"):
        label_scan(load_open3d(), PARTS[claimed], bare_scan(*made(PARTS[scanned]), 15_000).points)


def test_bare_ball_centres_are_added_and_replace_a_file_in_the_lot(station, design, tmp_path):
    true, random = made(load_design(design).parts["L1"])
    np.savetxt(tmp_path / "scan.xyz", bare_scan(true, random, 10_000, ball=1.0).points)
    (tmp_path / "lot/clouds").mkdir(parents=True)
    shutil.copy(tmp_path / "scan.xyz", tmp_path / "lot/clouds/A.xyz")
    command = "add-scan", design, tmp_path / "lot", "--part", "L1", "--serial", "A", tmp_path / "scan.xyz"
    assert station(*command).status == 2
    run = station(*command, "--ball-radius", 1, "--report", tmp_path / "scan.html")
    assert run.status == 0 and "dropped" in run.out and "machine's +x" in run.err
    assert (tmp_path / "lot/raw/A.superseded.1.xyz").exists() and (tmp_path / "scan.html").exists()
    model = read_lot(load_design(design), tmp_path / "lot").model("A")
    assert model.size("diameter") == pytest.approx(true.size("diameter"), abs=3e-4)


def test_files_by_feature_under_own_names_reach_the_store_without_open3d(station, design, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "open3d", None)
    true, random = made(load_design(design).parts["L1"])
    cloud, lot, db = scan_part(true, random), tmp_path / "lot", tmp_path / "store.db"
    cloud["cyl_1"] = cloud.pop("rim")
    (lot / "clouds/A").mkdir(parents=True)
    for name, points in cloud.items():
        np.savetxt(lot / f"clouds/A/{name}.txt", points / 25.4)
    (lot / "clouds/B.csv").write_bytes(cloud_bytes(cloud))
    (lot / "clouds.csv").write_text("file,unit\nA,in\n")
    size = true.size("diameter")
    (lot / "readings.csv").write_text(f"serial,part,characteristic,value,unit\nA,L1,od,{size},mm\nB,L1\n")
    for serial in "AB":
        assert read_lot(load_design(design), lot).model(serial).size("diameter") == pytest.approx(size, abs=3e-4)
    assert station("store", "import", design, lot, "--db", db).status == 0
    added = station("add-scan", "--db", db, "--part", "L1", "--serial", "C", lot / "clouds/A", "--unit", "in", "--json")
    assert added.json["points"]["rim"] == 360
