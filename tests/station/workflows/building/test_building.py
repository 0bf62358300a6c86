import re
import shutil

import numpy as np
import pytest

from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.reports.traveller import barcode
from station.store import Conflict, open_store
from station.workflows.building.alignment_steps import OpticalReading
from station.workflows.building.builds import find_build
from station.workflows.building.fitting import fit_part, start_next
from station.workflows.building.recording import record_steps
from station.workflows.building.rejecting import plan_rejection, reject_part
from station.workflows.building.track_record import track_record
from station.workflows.results.events import BuildOutcome
from tests.benches import fitted, stock_a_store


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shop")
    stock_a_store(folder, "objective", 5)
    return folder


@pytest.fixture
def inventory(original, tmp_path, monkeypatch):
    shutil.copytree(original, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    with open_store("store.db") as store:
        yield StoreInventory(store, who="tester")


def test_the_store_pairs_and_predicts_as_the_folder_does(station, inventory):
    by_folder = station("pair", "design.toml", "lot", "--json").json
    reserved = station("pair", "--db", "store.db", "--reserve", "--json").json
    assert reserved["kits"] == [kit for kit in by_folder["kits"] if kit["verdict"] != "fail"]
    assert station("predict", "--db", "store.db", "--json").json["kits"] == reserved["kits"]
    assert station("align", "--db", "store.db", "--kit", "K1", "--json").json["moves"]
    assert station("pair", "--db", "store.db", "--json").json["kits"] == []
    assert (
        sum(each["holes"] for each in station("bins", "design.toml", "lot", "--part", "L1", "--json").json["groups"])
        == 5
    )


def test_taking_the_next_kit_again_and_again_uses_the_stock_about_as_well_as_planning_it(station, inventory):
    planned = sum(kit["verdict"] == "pass" for kit in station("pair", "design.toml", "lot", "--json").json["kits"])
    verdicts = [start_next(inventory).as_stored.verdict for _ in range(planned - 1)]
    assert verdicts == ["pass"] * (planned - 1)


def test_a_wrong_part_is_refused_with_the_right_one_named(inventory):
    build = start_next(inventory)
    with pytest.raises(InputError, match=f"Fit {build.picks.serials[0]}"):
        fit_part(inventory, build, build.picks.serials[1])
    assert fitted(inventory, build, 1).fitted == ["barrel"]
    with pytest.raises(Conflict):  # a second screen, which has not seen that
        fitted(inventory, build, 1)


@pytest.mark.parametrize(("rejected", "kept"), [(3, 3), (1, 1)], ids=["in the hand", "already fitted"])
def test_a_scratched_part_is_replaced_and_what_lies_below_stays(inventory, rejected, kept):
    before = fitted(inventory, start_next(inventory), 3)
    serial = before.picks.serials[rejected]
    after = reject_part(inventory, plan_rejection(inventory, before, serial), "scratched")
    assert after.fitted == before.fitted[:kept]
    assert [after.kit.parts[name] for name in after.fitted] == [before.kit.parts[name] for name in after.fitted]
    assert serial not in after.picks.serials
    assert inventory.store.part(inventory.record, serial).state == "scrapped"
    assert find_build(inventory, serial).kit.name == after.kit.name


def test_with_all_parts_planned_a_rejection_gives_up_the_last_kit(station, inventory):
    last = station("pair", "--db", "store.db", "--reserve", "--json").json["kits"][-1]
    build = start_next(inventory)
    after = reject_part(inventory, plan_rejection(inventory, build, build.kit.parts["L1"][0]), "chipped")
    assert after.kit.parts["L1"][0] == last["parts"]["L1"]["serial"]
    assert inventory.store.kit(last["kit"]).state == "released"


def test_a_build_runs_from_the_command_line_to_its_record(station, inventory, tmp_path):
    db = ("--db", "store.db")
    kit = station("build", "next", *db, "--json").json
    assert "not been fitted" in station("build", "finish", "K1", *db).err
    for part in kit["parts"].values():
        assert station("build", "fit", "K1", part["serial"], *db).status == 0
    assert station("align", *db, "--kit", "K1", "--measured", "coma=0.004,0.002").status == 0
    assert station("build", "finish", "K1", *db, "--json").json["result"]["measured"]
    shown = station("build", "show", kit["parts"]["C2"]["serial"], *db, "--traveller", "sheet.html")
    assert all(words in shown.out for words in ("Planned.", "Measured coma", "Finished: pass"))
    assert (tmp_path / "sheet.html").read_text(encoding="utf-8").count('class="barcode"') == 6
    assert station("build", "compare", *db, "--json").json["quantities"][0]["builds"] == 1


def test_the_track_record_finds_a_bias_and_how_often_the_uncertainty_held(inventory):
    for error in (0.0001, 0.0002, 0.0297):
        build = fitted(inventory, start_next(inventory))
        seen = complex(*build.as_stored.aberrations["coma"].value_um) + error
        build = record_steps(inventory, build, [OpticalReading("aberrations", {"coma": seen})])
        store = inventory.store  # with no axes for the instrument, which would explain the last error
        store.finish(build.kit.name, BuildOutcome(verdict="pass").to_dict(), "tester")
    (coma,) = track_record(inventory).quantities
    assert (coma.bias, coma.held) == (pytest.approx([0.01, 0]), pytest.approx(2 / 3))
    assert coma.scatter == pytest.approx(np.std([0.0001, 0.0002, 0.0297], ddof=1), abs=1e-6)


def test_a_barcode_has_the_width_of_its_symbols_and_holds_no_markup():
    assert f'viewBox="0 0 {11 * (1 + 3 + 1) + 13 + 20} 1"' in barcode("<a>")
    assert "<a>" not in barcode("<a>")
    assert barcode("Å1") == ""


def test_a_kit_whose_parts_the_revision_in_use_lacks_is_aligned_by_its_own_and_does_not_pass(station, inventory):
    start_next(inventory)
    before = station("align", "--db", "store.db", "--kit", "K1", "--json").json
    slower, changes = re.subn(r"\bentrance_pupil = [\d.]+", "entrance_pupil = 7.0", inventory.record.text)
    assert changes == 1
    inventory.store.add_design(inventory.record.name, slower.replace('"S1"', '"S9"'), who="engineer")
    after = station("align", "--db", "store.db", "--kit", "K1", "--json").json
    assert (after["observed"], after["moves"]) == (before["observed"], before["moves"])
    assert (before["standing"]["verdict"], after["standing"]["verdict"], after["verdict"]) == (
        "pass",
        "unsure",
        "unsure",
    )
    assert "revision 2 has other parts" in after["reasons"][0]
