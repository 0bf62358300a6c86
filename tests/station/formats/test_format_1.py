"""What a release wrote must open in every later one. The folder was made by the simulator, and is never changed."""

import json
import shutil
from pathlib import Path

import numpy as np

import station
from station.inventory.designs import load_design
from station.inventory.lot.folder import read_lot
from station.workflows.measuring.bench_file import load_bench
from station.workflows.measuring.calibrations import latest_calibration
from tests.lots import scan_errors

KEPT = Path(__file__).parent / "format-1"


def held_against_the_truth(folder):
    """The result, and its widest uncertainty."""
    result = station.predict(folder / "design.toml", folder / "lot", folder / "kits.csv")
    (kit,) = result["kits"]
    assert not any(part["not_measured"] for part in kit["parts"].values())
    for key, values in json.loads((KEPT / "truth.json").read_text()).items():
        for element, true in zip(kit["elements"], values, strict=True):
            assert np.linalg.norm(np.subtract(element[key], true)) < element["uncertainty"][key]
    return result, max(each["uncertainty"][key] for each in kit["elements"] for key in ("decenter_um", "despace_um"))


def test_the_design_lot_and_kits_give_the_truth_and_their_own_bands_once_the_machine_is_declared(tmp_path):
    result, assumed = held_against_the_truth(KEPT)
    assert any("machine.toml" in warning for warning in result["warnings"])
    copy = shutil.copytree(KEPT, tmp_path / "copy")
    (copy / "lot/machine.toml").write_text("format = 1\nlength_error_um = 0\nprobing_error_um = 0\n")
    assert held_against_the_truth(copy)[1] < 4 < assumed


def test_readings_keep_their_raw_values_and_calibrations():
    bench, lot = load_bench(KEPT / "bench.toml"), read_lot(load_design(KEPT / "design.toml"), KEPT / "lot")
    assert set(scan_errors(lot)) == set(lot.part_of)
    for reading in lot.readings["L1-001"]:
        assert reading.raw_mm > reading.value_mm
        assert latest_calibration(Path(bench.calibrations), reading.origin.instrument).id == reading.origin.calibration
    assert abs(latest_calibration(Path(bench.calibrations), "cmm").radius_mm - 0.5) < 2e-4
