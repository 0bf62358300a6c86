from dataclasses import replace

import numpy as np
import pytest

from station.acceptance.prediction import predict
from station.mating.figures import as_limited
from station.studies.probing import Scan
from station.studies.simulator import Workshop, make_part
from station.surfaces.model import exact_part, ideal_part, model_part
from station.units import ARCSEC, UM
from tests.accuracy import TARGET, on_sample, on_simulated
from tests.designs import CONCAVE_AND_WINDOW, PLANO_AND_MENISCUS, design_of, kit_of, lens

ROOM = (6.5 + 11.5) / 2 * UM  # 25 H6/g5 at mid-tolerance


def altered(design, name, feature, terms):
    ideal = ideal_part(design.parts[name])
    surface = ideal.surfaces[feature]
    return exact_part(name, ideal.part, ideal.surfaces | {feature: replace(surface, position=surface.position + terms)})


@pytest.mark.parametrize("sample", ["triplet", "cells"])
def test_the_samples_are_predicted_with_an_honest_uncertainty(shared, sample):
    scanned, gauged = (on_sample(shared / "samples" / sample, clouds) for clouds in (True, False))
    assert np.all(scanned.rms <= TARGET)
    assert np.all(scanned.coverage >= 0.85)
    assert np.all(scanned.width <= 4)
    assert np.all(gauged.uncertainty > 2 * scanned.uncertainty)
    assert gauged.coverage.mean() >= 0.85


@pytest.mark.parametrize(
    ("stack", "push"), [(PLANO_AND_MENISCUS, 35), (CONCAVE_AND_WINDOW, 100)], ids=["plano", "concave"]
)
def test_other_designs_are_predicted_as_well(stack, push):
    found = on_simulated(design_of(stack, push=push), Workshop(4), Scan(), parts=8)
    assert np.all(found.rms <= TARGET)
    assert found.coverage.mean() >= 0.85
    assert np.all(found.width <= 4)


def test_burrs_dents_and_chatter_cost_less_than_a_micrometre():
    found = on_simulated(design_of(PLANO_AND_MENISCUS), Workshop(4, burrs=0.4, dents=0.4, chatter=0.4), Scan(720))
    assert found.rms[0] <= 1


@pytest.mark.parametrize(
    ("options", "scan"), [({}, None), ({"orientation": "vertical"}, Scan()), ({"friction": 0.2}, Scan())], ids=str
)
def test_what_is_not_known_is_covered(options, scan):
    found = on_simulated(design_of(PLANO_AND_MENISCUS, **options), Workshop(5), scan, parts=8, kits=30)
    assert np.all(found.coverage >= 0.85)


def test_turning_the_push_and_every_part_turns_the_answer():
    results = []
    for turn in (0, 70):
        design, random = design_of(push=200 + turn), np.random.default_rng(0)
        parts = {name: make_part(name, design.parts[name], random, Workshop(4)) for name in design.items}
        clock = {name: np.radians(40 * n + turn) for n, name in enumerate(parts)}
        results.append(predict(design, kit_of(design, parts, clock)).elements)
    turned = np.exp(1j * np.radians([70, 70, 0]))
    assert results[1] == pytest.approx(results[0] * turned, abs=0.02 * UM)


def test_a_vertical_build_answers_with_the_zone():
    design = design_of(lens("L1", "[inf, -40]", 5), orientation="vertical")
    prediction = predict(design, kit_of(design))
    assert abs(prediction.elements[0, 0]) < 0.01 * UM
    assert prediction.uncertainty[0, 0] == pytest.approx(ROOM * 0.95**0.5, rel=0.03)


def test_friction_widens_the_uncertainty_by_its_cone():
    design = design_of(lens("L1", "[inf, -40]", 5), friction=0.2)
    prediction = predict(design, kit_of(design))
    assert prediction.elements[0, 0] == pytest.approx(-1j * ROOM, abs=0.01 * UM)
    assert prediction.uncertainty[0, 0] == pytest.approx(0.95 * ROOM * np.sin(np.arctan(0.2)), rel=0.05)


def test_unscanned_parts_stand_taller_than_their_mean_sizes():
    design = design_of()
    unseen = {name: model_part(name, part) for name, part in design.parts.items()}
    assert 2 * UM < predict(design, kit_of(design, unseen)).elements[1, 2].real < 10 * UM


def test_a_retainer_centres_a_biconvex_lens_unless_friction_holds_it():
    stack = lens("L1", "[45, -45]", 6, "retainer = { seat = 22, preload_n = 30 }")
    free, held = (predict(design, kit_of(design)) for design in (design_of(stack), design_of(stack, friction=0.3)))
    assert abs(free.elements[0, 0]) < 0.01 * UM
    assert sum(each.force * each.normal[2] for each in free.seatings["L1"].contacts) == pytest.approx(30, rel=0.01)
    assert abs(held.elements[0, 0]) > 0.9 * ROOM
    assert "does not centre" in held.notes[0]


def test_the_part_to_blame_is_named():
    design = design_of()
    wedged = altered(design, "L2", "back", [0, 0, 300 * ARCSEC, 0, 0, 0])
    prediction = predict(design, kit_of(design, {"L2": wedged}))
    assert prediction.verdict == "fail"
    assert max(prediction.contributions, key=lambda name: abs(prediction.contributions[name].elements[0, 1, 1])) == "L2"


@pytest.mark.parametrize(("name", "feature", "terms"), [("L2", "rim", [10 * UM, 0]), ("barrel", "bore", [0, -6e-4])])
def test_a_part_that_does_not_go_in_or_down_is_no_fit(name, feature, terms):
    design = design_of()
    prediction = predict(design, kit_of(design, {name: altered(design, name, feature, [*terms, 0, 0, 0, 0])}))
    assert (prediction.verdict, prediction.pass_probability()) == ("no-fit", 0)
    assert "µm too" in prediction.notes[0]


@pytest.mark.parametrize(("limit", "verdict"), [(12, "pass"), (9.5, "unsure"), (8.5, "unsure"), (6, "fail")])
def test_a_limit_within_the_uncertainty_is_unsure(limit, verdict):
    design = design_of(lens("L1", "[inf, -40]", 5, f"limits = {{ decenter_um = {limit} }}"), friction=0.15)
    assert predict(design, kit_of(design)).verdict == verdict


def test_lenses_on_one_line_have_no_error_from_their_own_axis():
    design = design_of(limits='axis = "lenses"')
    z = np.array([design.origin_z["L1"] + 3, design.origin_z["L2"] + 1])
    elements = np.column_stack([0.01j + 1e-4 * z, [1e-4, 1e-4], [0.002, 0.003]])
    assert as_limited(design, elements) == pytest.approx(elements * [0, 0, 1], abs=1e-12)
