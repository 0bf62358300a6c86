import io
import json
import shutil
import subprocess
import sys
from datetime import timedelta

import numpy as np
import pytest

from calibration.errors import CalibrationError
from drivers.cmm.ipp import IppCmm
from drivers.errors import InstrumentError
from drivers.files.table import read_table
from drivers.frame_log import FrameLog
from station.demo.bench import Equipment, SimulatedBench
from station.demo.measured_lot import certificate_of
from station.demo.parts import serials_of, true_outcome
from station.demo.world import Conditions, World
from station.errors import InputError
from station.inventory.designs import load_design
from station.inventory.lot.files import read_cloud
from station.inventory.lot.folder import read_lot
from station.inventory.lot.inventory import LotInventory
from station.surfaces.clouds import split_setups
from station.units import UM
from station.workflows.building.planning import predict_kits
from station.workflows.measuring.bench_file import load_bench
from station.workflows.measuring.calibrating import calibrate
from station.workflows.measuring.instruments import Instruments, now
from station.workflows.measuring.operator import Unattended
from station.workflows.measuring.parts import measure_part, steps_for
from station.workflows.results.picks import PickList
from tests.accuracy import UNITS, Accuracy
from tests.designs import DOUBLET, head

ALUMINIUM = 'material = "aluminium"'
TEXT = head(barrel=ALUMINIUM) + DOUBLET.replace("relief", f"{ALUMINIUM}\nrelief")
FAULTY = Conditions(gauge_bias_um=5, ball_error_um=3, part_c=24)
TARGET = (3.0, 30, 1.0)  # RMS µm, arcsec and µm, for an ordinary CMM and certified lenses


@pytest.fixture
def design(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "design.toml").write_text(TEXT, encoding="utf-8")
    return load_design("design.toml")


@pytest.fixture
def simulated(design, tmp_path):
    with SimulatedBench(World(design, FAULTY, 1), tmp_path / "bench.toml", Equipment(points=48)) as served:
        yield served
    assert served.machine.collisions == []


def measure(station, *more, serial="S1-1", part="S1"):
    return station("measure", "design.toml", "lot", "--bench", "bench.toml", "--serial", serial, "--part", part, *more)


def lot_accuracy(design, folder, calibrated):
    world = World(design, FAULTY, 3)
    inventory, serials = LotInventory(design, folder / "lot"), serials_of(design, 3)
    with SimulatedBench(world, folder / "bench.toml") as served:
        bench = served.bench if calibrated else load_bench(served.path, part_c=20)
        with Instruments(bench, Unattended()) as instruments:
            for name in bench.instruments if calibrated else ():
                calibrate(instruments, name)
            for serial, part in serials.items():
                steps = steps_for(design, bench, part)
                measure_part(instruments, inventory, serial, part, steps, None if calibrated else "to see the harm")
                if design.parts[part].kind == "lens":
                    inventory.add(certificate_of(world, serial, part))
    random, true = np.random.default_rng(0), {serial: world.part(serial, part) for serial, part in serials.items()}
    choices = {name: [serial for serial in serials if serials[serial] == name] for name in design.parts}
    kits = [
        PickList(
            "K",
            {name: (random.choice(own), random.uniform(0, 360) * (name != "barrel")) for name, own in choices.items()},
        )
        for _ in range(20)
    ]
    truths = np.array([true_outcome(design, true, kit)[0].elements[0] / UNITS for kit in kits])
    return Accuracy.of(predict_kits(inventory.stock(), kits), truths)


def test_a_faulty_bench_meets_the_accuracy_only_once_calibrated(design, tmp_path):
    good, bad = (lot_accuracy(design, tmp_path / name, name == "good") for name in ("good", "bad"))
    print("calibrated", good.rms, "uncalibrated", bad.rms)
    assert np.all(good.rms <= TARGET)
    assert good.coverage.mean() >= 0.85
    assert bad.rms[2] > TARGET[2]


@pytest.mark.parametrize(
    "equipment",
    [
        Equipment("pty", "grbl", "heidenhain-nd287", 16, probe_lenses=True),
        Equipment("socket", "xyz", "opto-rs-simplex", 16, probe_lenses=True),
    ],
    ids=["grbl", "manual"],
)
def test_other_instruments_give_the_same_sizes(design, tmp_path, equipment):
    world, inventory = World(design, FAULTY, 2), LotInventory(design, tmp_path / "lot")
    with (
        SimulatedBench(world, tmp_path / "bench.toml", equipment) as served,
        Instruments(served.bench, Unattended()) as opened,
    ):
        for name in ("micrometer", "height-gauge", "cmm"):
            calibrate(opened, name, repeats=4)
        measure_part(opened, inventory, "X", "L1", steps_for(design, served.bench, "L1"))
    model = inventory.stock().model("X")
    assert set(model.fits) == {"rim", "front", "back"}
    for key in ("diameter", "thickness"):
        assert model.size(key) == pytest.approx(world.part("X", "L1").size(key), abs=0.5 * UM)


def test_raw_values_and_their_calibration_stay_beside_the_corrected(station, simulated, tmp_path):
    assert station("calibrate", "--bench", "bench.toml", "--yes").status == 0
    result = measure(station, "--yes", "--json", "--log", "frames.log").json
    assert result["sizes_mm"]["length"] == pytest.approx(
        simulated.world.part("S1-1", "S1").size("length"), abs=0.3 * UM
    )
    table = read_table("lot/readings.csv", ("value", "raw_mm", "calibration"))
    grown = 5 * UM + 25 * 23.1e-6 * 4
    assert (table.numbers("raw_mm", 0) - table.numbers("value", 0))[3:6] == pytest.approx([grown] * 3, abs=0.4 * UM)
    assert json.loads((tmp_path / f"lot/calibrations/{table.text('calibration')[0]}.json").read_text())["points"]
    assert len(split_setups(read_cloud(tmp_path / "lot/raw/S1-1.ball-centres.2.csv"))["2"]["rim"]) == 3 * 48
    assert "01A+" in (tmp_path / "frames.log").read_text()


def test_the_budget_flows_into_the_part(design, station, simulated, tmp_path):
    assert measure(station, "--yes", "--only", "cmm", "--override", "no sphere today").status == 0
    model = read_lot(design, tmp_path / "lot").model("S1-1")
    assert np.linalg.norm(model.modes[:, list(model.part.features).index("rim"), 0]) == pytest.approx(3 * UM, rel=0.02)
    assert "no sphere today" in (tmp_path / "lot/scans.csv").read_text()


def test_without_a_valid_calibration_nothing_is_measured_unless_overridden(design, station, simulated, tmp_path):
    refusal = measure(station, "--yes").err
    assert all(words in refusal for words in ("has not been calibrated", "station calibrate --bench", "--override"))
    assert not (tmp_path / "lot").exists()
    station("calibrate", "micrometer", "--bench", "bench.toml")
    inventory, steps = LotInventory(design, tmp_path / "lot"), steps_for(design, simulated.bench, "S1", "micrometer")
    with Instruments(simulated.bench, Unattended(), clock=lambda: now() + timedelta(hours=9)) as tomorrow:
        with pytest.raises(CalibrationError, match="expired"):
            measure_part(tomorrow, inventory, "X", "S1", steps)
        measure_part(tomorrow, inventory, "X", "S1", steps, "master is away")
    assert inventory.stock().readings["X"][0].origin.override == "master is away"


def test_the_plan_prints_and_motion_needs_a_yes(station, simulated, monkeypatch):
    start = np.array(simulated.machine.position)
    assert sum(move["action"] == "scan" for move in measure(station, "--plan", "--json").json["moves"]) == 18
    monkeypatch.setattr("sys.stdin", io.StringIO("\n"))
    refused = measure(station, "--only", "cmm", "--override", "trying")
    assert (refused.status, "not confirmed" in refused.err) == (2, True)
    assert np.array_equal(simulated.machine.position, start)


@pytest.mark.parametrize("error", [KeyboardInterrupt, InstrumentError])
def test_an_interruption_stops_the_machine_and_keeps_the_finished_features(design, simulated, tmp_path, error):
    def interrupt(task, done, total):
        if done == 7:
            raise error("stop")

    inventory, log = LotInventory(design, tmp_path / "lot"), FrameLog(tmp_path / "frames.log")
    with pytest.raises(error), Instruments(simulated.bench, Unattended(), progress=interrupt, log=log) as opened:
        measure_part(opened, inventory, "X", "S1", steps_for(design, simulated.bench, "S1", "cmm"), "trying")
    assert set(inventory.stock().model("X").fits) == {"rim", "back_face"}
    assert "AbortE()" in log.path.read_text()


def test_a_pulled_cable_exits_3_and_keeps_the_readings_before_it(design, station, simulated, tmp_path):
    simulated.served["micrometer"].unplug()
    run = measure(station, "--yes", "--override", "trying", part="L1")
    assert (run.status, "micrometer" in run.err) == (3, True)
    assert len(read_lot(design, tmp_path / "lot").readings["S1-1"]) == 3


def test_a_gauge_set_to_the_wrong_unit_is_caught(station, simulated, tmp_path):
    path = tmp_path / "bench.toml"
    path.write_text(path.read_text().replace('unit = "mm"', 'unit = "in"'))
    run = measure(station, "--only", "micrometer", "--override", "trying")
    assert (run.status, "25.4" in run.err) == (2, True)


def test_measuring_again_loses_nothing_and_any_serial_stays_in_the_lot(design, station, simulated, tmp_path):
    (tmp_path / "lot").mkdir()
    (tmp_path / "lot/readings.csv").write_text("Part;Serial;Characteristic;Value;Unit\nL1;007;thickness;6,01;mm\n")
    for _ in range(2):
        assert measure(station, "--yes", "--override", "trying", serial="../=x").status == 0
    lot = read_lot(design, tmp_path / "lot")
    assert (lot.readings["007"][0].value_mm, len(lot.readings["../=x"])) == (6.01, 12)
    assert lot.clouds["../=x"].parent == tmp_path / "lot/clouds"
    assert len(list((tmp_path / "lot/raw").iterdir())) == 7
    assert measure(station, "--yes", "--override", "trying", serial="007").status == 2


def test_a_warm_part_of_unknown_material_is_refused(design, station, simulated, tmp_path):
    (tmp_path / "design.toml").write_text(head() + DOUBLET, encoding="utf-8")
    assert "'material'" in measure(station, "--yes", "--override", "trying").err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("masters =", "mastres =", "Did you mean 'masters'"),
        ('unit = "mm"\n', "", "unit"),
        ('name = "bore-25"', 'name = "ring"', "no master 'bore-25'"),
        ("origin =", "#", "origin"),
        ("stem = 0.7", "stem = 1.0", "would touch a wall before"),
        ("probing_error_um =", "#", "give both"),
        ('"1.5 + L/333"', '"1,5"', "cannot be read"),
        ("origin =", "axis = [1.0, 0.0, 0.0]\nmark = [0.0, 1.0, 0.0]\norigin =", "points down"),
        ("height = 80.0", "height = 20.0", "sphere lies in the table"),
    ],
)
def test_a_faulty_bench_file_is_refused(simulated, old, new, words):
    simulated.path.write_text(simulated.path.read_text().replace(old, new))
    with pytest.raises(InputError, match=words):
        load_bench(simulated.path)


def test_station_simulate_serves_another_process(station, tmp_path):
    command = [
        shutil.which("station", path=sys.prefix + "/bin"),
        "simulate",
        "--out",
        tmp_path,
        "--bias-um",
        "4",
        "--json",
    ]
    with subprocess.Popen([*command, "--seconds", "60"], stdout=subprocess.PIPE, text=True) as server:
        try:
            gauge = json.loads(server.stdout.readline())["instruments"][1]
            read = station("read", "--protocol", gauge["protocol"], "--port", gauge["port"], "--unit", "mm", "--json")
        finally:
            server.terminate()
    assert read.json["readings"][0]["value_mm"] == pytest.approx(25.004, abs=1.5 * UM)


def test_ctrl_c_warns_of_a_cmm_that_does_not_confirm_its_stop(station, simulated, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    def deaf(_):
        raise InstrumentError("no answer")

    monkeypatch.setattr(IppCmm, "_scan_circle", interrupt)
    monkeypatch.setattr(IppCmm, "abort", deaf)
    run = station("calibrate", "cmm", "--bench", "bench.toml", "--yes")
    assert run.status != 0
    assert "emergency stop" in run.err


def test_a_dated_copy_of_a_calibration_does_not_hide_later_ones(simulated, tmp_path):
    with Instruments(simulated.bench, Unattended()) as instruments:
        calibrate(instruments, "cmm")
        folder = tmp_path / "calibrations" / "cmm"
        shutil.copy(folder / "000001.json", folder / "2025-03-01 before service.json")
        latest = calibrate(instruments, "cmm")
        assert instruments.calibration("cmm").id == latest.id
