"""What the bench and the workflows refuse of a part, whatever a screen has offered."""

import time

import pytest

from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.inventory.designs import example_text
from station.store import Conflict, NewKit, open_store
from station.workflows.measuring import desk
from station.workflows.measuring.entering import type_reading
from station.workflows.measuring.inspecting import inspect_part
from station.workflows.measuring.part_states import consequence_of, remove_part
from station.workflows.measuring.parts import measure_part


@pytest.fixture
def inventory(tmp_path):
    with open_store(tmp_path / "stock.db", create=True) as store:
        store.add_design("Triplet objective 75 mm f/5", example_text("objective"), who="tester")
        inventory = StoreInventory(store, who="tester")
        type_reading(inventory, "L1-1", "L1", "diameter", 24.989)
        yield inventory


def reserve(inventory):
    inventory.store.reserve(inventory.record, [NewKit({"L1": ("L1-1", 0.0)}, {"verdict": "pass"})], "tester")


def test_an_answer_that_comes_too_soon_does_not_start_the_cmm():
    job = desk.Job(["cmm"], lambda *_: None, prompt=desk.Prompt("motion"))
    job.answer(job.prompt)
    assert job.prompt.kind == "motion" and not job.answered.is_set()
    job.prompt = desk.Prompt("motion", since=time.monotonic() - desk.PAUSE_BEFORE_MOTION_S)
    job.answer(job.prompt)
    assert job.answered.is_set()


def test_a_kit_that_was_planned_after_the_question_is_not_given_up(inventory):
    asked = consequence_of(inventory, "L1-1", "scrap")
    reserve(inventory)
    with pytest.raises(Conflict, match="now reserved for kit K1"):
        remove_part(inventory, "L1-1", "scrap", "chipped", asked.kit)
    assert inventory.store.kit("K1").state == "planned"


def test_without_a_reason_the_kit_stays(inventory):
    reserve(inventory)
    with pytest.raises(InputError, match="needs a reason"):
        remove_part(inventory, "L1-1", "hold", " ", "K1")
    assert inventory.store.kit("K1").state == "planned"


def test_a_built_part_is_neither_measured_unasked_nor_scrapped(inventory):
    reserve(inventory)
    inventory.store.start("K1", "tester")
    inventory.store.finish("K1", {}, "tester")
    where = inventory.whereabouts("L1-1")
    assert where.words.startswith("L1-1 is built into K1. Finished by tester") and not where.may_be_measured
    assert "Check that lens" in inventory.state_warnings(["L1-1"])[0]
    with pytest.raises(Conflict, match="Take that lens apart first"):
        consequence_of(inventory, "L1-1", "scrap")


def test_readings_that_straddle_the_band_are_no_pass_though_their_mean_is_in_it(inventory):
    for value in (24.979, 24.999):
        type_reading(inventory, "L1-2", "L1", "diameter", value)
    found = inspect_part(inventory, None, "L1-2", "L1")
    assert (found.disputes, found.verdict) == ([], "unsure")


def test_a_serial_in_another_case_is_refused_before_any_instrument_is_used(inventory):
    with pytest.raises(InputError, match="differs only in case from 'L1-1'"):
        measure_part(None, inventory, "l1-1", "L1", [])
