from dataclasses import replace

import numpy as np
import pytest

from station.demo.parts import make_parts
from station.design.parsing import parse_design
from station.inventory.designs import example_text, load_design
from station.studies.simulator import Workshop
from station.surfaces.model import Readings, exact_part, model_part
from station.units import UM
from station.workflows.results.picks import PickList
from tests.designs import DOUBLET, design_of, head
from tests.pairing_trials import by_part, compare, measured, optimum, paired, truly_good, unturned

DESIGN = design_of()


def parts(design=DESIGN, count=5, seed=0, form_um=3):
    return make_parts(design, count, seed, Workshop(form_um))


def grown(model, feature, by):
    surface = model.surfaces[feature]
    wider = replace(surface, position=surface.position + np.eye(6)[0] * by)
    return exact_part(model.serial, model.part, model.surfaces | {feature: wider})


def test_thirty_triplets_are_nearly_all_good(shared):
    found = compare(load_design(shared / "samples/triplet/design.toml"), 30, 0)
    assert found["paired"] >= 27
    assert found["paired"] >= found["greedy"] > max(found["as they come"], found["sorted by diameter"])


@pytest.mark.parametrize(("seed", "step_deg"), [(0, 90), (1, 90), (2, 120), (3, 0), (4, 0)])
def test_small_lots_come_within_one_kit_of_the_optimum(seed, step_deg):
    design = parse_design(head().replace("decenter_um = 15", "decenter_um = 11").replace("= 80", "= 55") + DOUBLET)
    true = parts(design, 5 if step_deg else 8, seed)
    found = truly_good(design, true, [each.kit for each in paired(design, true.values(), step_deg).kits])
    assert found >= optimum(design, true.values(), step_deg) - 1


def test_the_same_parts_in_any_order_give_the_same_kits():
    models = list(parts().values())
    first, second = ([PickList.of(each.kit) for each in paired(DESIGN, own).kits] for own in (models, models[::-1]))
    assert first == second


@pytest.mark.parametrize(("step_deg", "allowed"), [(0, {0}), (90, {0, 90, 180, 270})])
def test_clocking_keeps_to_its_steps(step_deg, allowed):
    kits = paired(DESIGN, parts().values(), step_deg).kits
    assert {clock for each in kits for _, clock in PickList.of(each.kit).parts.values()} <= allowed


def test_a_fat_lens_gets_the_one_wide_barrel_and_a_fatter_one_is_left_with_its_reason():
    true = parts(form_um=0)
    true |= {"B-002": grown(true["B-002"], "bore", 12 * UM), "L1-004": grown(true["L1-004"], "rim", 16 * UM)}
    kits = [tuple(PickList.of(each.kit).serials[:2]) for each in paired(DESIGN, true.values()).kits]
    assert (len(kits), ("B-002", "L1-004") in kits) == (5, True)
    pairing = paired(DESIGN, (true | {"L2-001": grown(true["L2-001"], "rim", 60 * UM)}).values())
    assert len(pairing.kits) == 4
    assert "would not go together" in pairing.left_over["L2-001"]


def test_unequal_stocks_leave_the_surplus_and_say_what_to_make():
    true = {serial: part for serial, part in parts().items() if serial not in ("S1-004", "S1-005")}
    true = {serial: grown(part, "back", 45 * UM) if part.part.name == "L1" else part for serial, part in true.items()}
    true = {
        serial: grown(part, "back_face", -45 * UM) if part.part.name == "S1" else part for serial, part in true.items()
    }
    pairing = paired(DESIGN, true.values())
    assert (len(pairing.kits), set(pairing.left_over.values())) == (3, {"There is no S1 left for it."})
    assert sum(order.count for order in pairing.to_make) == 2
    assert all(order.part == "S1" and 4.92 < order.size_mm < 4.98 for order in pairing.to_make)


def test_each_lens_gets_the_graded_spacer_that_suits_its_thickness():
    design = design_of(DOUBLET.replace("relief", "grades = [4.94, 5.06]\nrelief"))
    models = [
        model_part(f"{name}-{n}", design.parts[name], None, {key: Readings([size] * 3) for key, size in sizes.items()})
        for n, step in enumerate((-0.06, 0, 0.06))
        for name, sizes in {"barrel": {}, "L1": {"thickness": 6 + step}, "S1": {"length": 5 + step}, "L2": {}}.items()
    ]
    kits = [PickList.of(each.kit).serials[1:3] for each in paired(design, models).kits]
    assert sorted(kits) == [["L1-0", "S1-2"], ["L1-1", "S1-1"], ["L1-2", "S1-0"]]
    assert not any(model.out_of_tolerance for model in models if model.part.name == "S1")


def test_parts_that_were_only_gauged_are_paired_and_never_passed_on_faith():
    pairing = paired(DESIGN, measured(parts(), 0, scanned=False))
    assert len(pairing.kits) == 5
    assert "pass" not in {each.verdict for each in pairing.kits}


def test_a_vertical_build_is_paired_for_the_expected_number_that_pass():
    design = design_of(orientation="vertical")
    true, random = parts(design, 12), np.random.default_rng(0)
    pairing = paired(design, true.values())
    share = truly_good(design, true, [each.kit for each in pairing.kits] * 8, random) / 96
    assert share == pytest.approx(pairing.paired, abs=0.12)
    assert share > truly_good(design, true, unturned(by_part(design, true.values())) * 8, random) / 96 + 0.15


def test_adjustable_elements_are_paired_for_the_image_after_alignment():
    design = parse_design(example_text("four-cell"))
    pairing = paired(design, parts(design, 6).values(), 0)
    assert sum(each.verdict_aligned == "pass" for each in pairing.kits) > sum(
        each.verdict == "pass" for each in pairing.kits
    )


def test_bins_of_a_written_fit_follow_the_normal_distribution(station):
    found = station("bins", "25 H7/g6", "--json").json
    assert [group["holes"] for group in found["groups"]] == pytest.approx([157.3, 682.7, 157.3], abs=1)
    assert found["groups"][0]["clearance_um"] == pytest.approx([20 - 13 / 3, 27], abs=0.01)
    held = station("bins", "25 H7/g6", "--clearance-um", "20", "28", "--json").json
    assert {tuple(group["clearance_um"]) for group in held["groups"]} == {(20, 28)}
    assert 0.7 < held["yield"] < 0.9
    assert held["surplus"]["holes"] == 1000 - held["pairs"]
