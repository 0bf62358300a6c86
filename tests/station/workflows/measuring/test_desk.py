"""The use cases behind the console's Measure screen."""

import time
from datetime import timedelta

import numpy as np
import pytest

from drivers.cmm.ipp import IppCmm
from drivers.errors import InstrumentError
from station.demo.showroom import open_showroom
from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.inventory.imports.adding_scans import add_scan
from station.inventory.lot.files import cloud_bytes
from station.store import open_store
from station.studies.probing import scan_part
from station.workflows.measuring import instruments
from station.workflows.measuring.desk import Desk, Job
from station.workflows.measuring.inspecting import SizeCheck, inspect_part, part_of, steps_left
from station.workflows.measuring.operator import Unattended
from station.workflows.measuring.parts import MeasuringStep


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("showroom")
    with open_store(folder / "demo.db", create=True) as store, open_showroom(store, folder) as showroom:
        yield showroom, StoreInventory(store)


@pytest.fixture
def desk(demo):
    desk = Desk(demo[0].bench)
    yield desk
    desk.close()


def settled(desk):
    while (prompt := desk.job.prompt).kind == "busy" or prompt.too_soon:
        time.sleep(0.005)
    return prompt


def test_one_press_answers_one_prompt_and_stop_keeps_the_cmm_still(demo, desk):
    showroom, inventory = demo
    desk.measure(inventory, "B-201", "barrel", steps_left(inventory, desk.bench, "B-201", "barrel"))
    desk.job.answer(settled(desk))
    desk.job.answer(placing := settled(desk))
    assert settled(desk).kind == "motion"
    desk.job.answer(placing)
    assert desk.job.prompt.kind == "motion"
    desk.close()
    assert desk.job.prompt.kind == "stopped"
    assert [step.instrument for step in steps_left(inventory, desk.bench, "B-201", "barrel")] == ["cmm"]
    assert inspect_part(inventory, showroom.bench, "B-201", "barrel").verdict != "pass"


def test_each_set_up_has_its_prompt_and_scanning_the_part_again_resumes_at_the_second(demo, desk):
    showroom, inventory = demo

    def work_until(words):
        desk.measure(inventory, "C2-202", "C2", steps_left(inventory, desk.bench, "C2-202", "C2"))
        heard = []
        while (prompt := settled(desk)).kind in ("place", "motion") and words not in prompt.words:
            heard.append(prompt.words)
            desk.job.answer(prompt)
        desk.clear()
        return heard

    assert "front down" in work_until("Turn C2-202 over")[-2]
    assert not inspect_part(inventory, desk.bench, "C2-202", "C2").complete
    placing, _ = work_until("nothing more")
    assert "front up" in placing
    assert inspect_part(inventory, desk.bench, "C2-202", "C2").complete
    assert showroom.simulated.machine.collisions == []


def test_an_expired_calibration_measures_nothing(demo, desk, monkeypatch):
    _, inventory = demo
    tomorrow = instruments.now() + timedelta(days=1)
    monkeypatch.setitem(instruments.Instruments.__init__.__kwdefaults__, "clock", lambda: tomorrow)
    assert set(desk.states().values()) == {"expired"}
    with pytest.raises(InputError, match="Calibrate bore-gauge and cmm first"):
        desk.measure(inventory, "B-202", "barrel", steps_left(inventory, desk.bench, "B-202", "barrel"))
    assert inventory.store.part(None, "B-202") is None


def test_a_cmm_file_is_kept_only_if_it_is_the_parts(demo, tmp_path):
    showroom, inventory = demo
    path = tmp_path / "scan.csv"
    path.write_bytes(cloud_bytes(scan_part(showroom.world.part("C2-201", "C2"), np.random.default_rng(1))))
    with pytest.raises(InputError):
        add_scan(inventory, "B-203", "barrel", [path])
    assert inventory.store.part(None, "B-203") is None
    add_scan(inventory, "C2-201", "C2", [path])
    assert inspect_part(inventory, None, "C2-201", "C2").points == 7 * 360


def test_a_serial_names_its_part_only_by_a_whole_prefix(demo):
    assert [part_of(demo[1], each) for each in ("C1-9", "B_9", "C10-9", "9")] == ["C1", "barrel", None, None]


def test_a_size_within_its_uncertainty_of_a_limit_is_unsure():
    verdicts = [SizeCheck("bore", value, 0.1, 1, 2).verdict for value in (0.8, 0.95, 1.5, 1.95, 2.2)]
    assert verdicts == ["fail", "unsure", "pass", "unsure", "fail"]


def test_the_demo_refuses_a_real_store(tmp_path):
    with open_store(tmp_path / "real.db", create=True) as store:
        store.add_design("doublet", "text", who="ann")
        with pytest.raises(InputError, match="not a demo's store"), open_showroom(store, tmp_path):
            pass


def test_a_stop_that_the_cmm_does_not_confirm_is_not_shown_as_stopped(demo, desk, monkeypatch):
    def deaf(_):
        raise InstrumentError("no answer")

    monkeypatch.setattr(IppCmm, "abort", deaf)
    monkeypatch.setattr(Job, "advance", lambda job, *_: job.halted.set())
    desk.measure(demo[1], "B-204", "barrel", [MeasuringStep("cmm")])
    desk.job.answer(settled(desk))
    desk.job.answer(settled(desk))
    assert settled(desk).kind == "trouble"
    assert "emergency stop" in desk.job.prompt.words


def test_a_calibration_from_a_clock_a_minute_ahead_is_in_date(desk, monkeypatch):
    with instruments.Instruments(desk.bench, Unattended()) as opened:
        behind = min(opened.calibration(name).at for name in desk.bench.instruments) - timedelta(minutes=1)
    monkeypatch.setitem(instruments.Instruments.__init__.__kwdefaults__, "clock", lambda: behind)
    assert set(desk.states().values()) == {"calibrated"}
