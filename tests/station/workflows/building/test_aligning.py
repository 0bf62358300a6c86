from dataclasses import replace

import numpy as np
import pytest

from drivers.errors import FileError
from station.acceptance.prediction import predict
from station.alignment import Move
from station.alignment.estimate import InstrumentFrame
from station.alignment.words import describe_screws
from station.alignment.zernike import from_zernikes
from station.design.parsing import parse_design
from station.inventory.designs import example_text
from station.mating.figures import surface_names
from station.mating.motions import carried, shift_effects
from station.surfaces.model import Readings, exact_part, ideal_part, model_part
from station.units import ARCSEC, UM
from station.workflows.building.aligning import Aligner
from station.workflows.building.alignment_steps import OpticalReading, Shifted
from station.workflows.building.files.measurements import read_zernikes
from station.workflows.building.optics import criteria_of, optics_of
from tests.alignment_trials import DESIGN, Build, trial
from tests.designs import design_of, kit_of

STILL = {"C1": 0j}


def aligner_of(design, parts=None, **options):
    return Aligner(predict(design, kit_of(design, parts), criteria_of(design)), optics_of(design), **options)


def altered(design, name, **features):
    ideal = ideal_part(design.parts[name])
    changed = {
        key: replace(ideal.surfaces[key], position=ideal.surfaces[key].position + terms)
        for key, terms in features.items()
    }
    return exact_part(f"{name}-bad", ideal.part, ideal.surfaces | changed)


def test_a_cell_slides_alone_and_a_seated_lens_rolls_with_all_above():
    assert shift_effects(DESIGN, ["C2"]).elements[0, :, :2] == pytest.approx(np.outer([0, 1, 0, 0], [1, 0]))
    design = design_of()
    assert [joint.part for joint in carried(design, "L1")] == ["L1", "S1", "L2"]
    front, back, *_ = shift_effects(design, ["L1"]).surfaces[0, :, 0]
    assert front == pytest.approx(0, abs=1e-9)  # its centre of curvature stays where the seat holds it
    lever = 45 - 3
    assert shift_effects(design, ["L1"]).elements[0, :, 1] == pytest.approx([-1 / lever] * 2)
    assert back == pytest.approx(-(45 + 45 - 6) / lever / 45)


def test_guided_builds_end_within_limits_and_a_fixed_element_does_not():
    counts = trial(20)
    assert counts["guided"] >= int(0.95 * counts["can be aligned"]) > 10
    assert counts["as built"] < counts["always C1"] < 0.7 * counts["guided"]


@pytest.mark.parametrize(
    "frame",
    [InstrumentFrame(np.pi / 2), InstrumentFrame(np.pi), InstrumentFrame(0, True), InstrumentFrame(np.pi / 2, True)],
    ids=str,
)
def test_trial_moves_reveal_turned_or_mirrored_axes(frame):
    build = Build.made(1)

    def seen(shifts):
        values = build.traced(shifts).items()
        return OpticalReading(
            "aberrations",
            {name: np.exp(1j * frame.angle) * (v.conjugate() if frame.mirrored else v) for name, v in values},
        )

    moved = {"C2": 5 + 15j}
    advice = build.aligner.advise([seen(STILL), Shifted("C2", moved["C2"]), seen(moved)])
    assert advice.frames["aberrations"] == frame
    assert any(str(frame) in words for words in advice.words)
    assert advice.plan.observed["coma"] == pytest.approx(build.traced(moved)["coma"], abs=0.001)


def test_a_centring_tester_narrows_the_estimate_to_the_truth():
    build = Build.made(2)
    tilts = dict(zip(surface_names(DESIGN), build.surfaces[0, :, 0] / ARCSEC, strict=True))
    blind, tested = (
        build.aligner.advise(),
        build.aligner.advise([OpticalReading("tilts", tilts, dict.fromkeys(tilts, 1.0))]),
    )
    for name, value in build.traced(STILL).items():
        assert abs(tested.plan.observed[name] - value) < tested.uncertainty[name] < blind.uncertainty[name] / 4


def test_a_measurement_that_contradicts_the_prediction_is_followed():
    seen = {"coma": 0.05j, "astigmatism": -0.06j, "image_tilt": -0.04j}
    advice = aligner_of(DESIGN).advise([OpticalReading("aberrations", seen)])
    assert advice.plan.observed == pytest.approx(seen, abs=0.002)
    assert "disagree" in advice.words[-1]


def test_a_kit_within_its_limits_is_left_alone():
    advice = aligner_of(DESIGN).advise()
    assert (advice.action, advice.plan.moves) == ("leave", ())


def test_a_kit_beyond_reach_names_the_part_to_exchange():
    advice = aligner_of(DESIGN, {"C3": altered(DESIGN, "C3", front=[0, 0, 1500 * ARCSEC, 0, 0, 0])}).advise()
    assert (advice.action, advice.exchange) == ("exchange", "C3")
    assert "C3-bad" in advice.words[0]
    assert "guess" not in advice.words[0]


def test_a_part_is_not_blamed_with_confidence_for_what_only_the_image_shows():
    advice = aligner_of(DESIGN).advise(
        [OpticalReading("aberrations", {"coma": 0.5, "astigmatism": 0.9, "image_tilt": 0})]
    )
    assert (advice.action, "guess" in advice.words[0]) == ("exchange", True)


def test_no_move_goes_through_the_bore_or_beyond_the_travel():
    room = (12.5 + 58) / 2  # 36 H7/e6
    for direction in np.exp(1j * np.arange(6)):
        seen = {"coma": 0.05 * direction, "astigmatism": -0.055 * direction, "image_tilt": -0.05 * direction}
        for move in aligner_of(DESIGN, travel_um=25).advise([OpticalReading("aberrations", seen)]).plan.moves:
            assert abs(move.shift_um) <= 25
            assert abs(-1j * room + move.shift_um) <= room + 0.2


def test_a_short_cell_gets_a_shim_and_a_long_spacer_a_spare():
    short = altered(DESIGN, "C1", back_face=[-52 * UM, 0, 0, 0, 0, 0])
    assert "Put a 0.05 mm shim under C2." in aligner_of(DESIGN, {"C1": short}).advise().words[1]
    design = parse_design(example_text("objective"))
    spares = [
        model_part(f"S1-{n}", design.parts["S1"], None, {"length": Readings([4.5 + n * UM])}) for n in (-40, 2, 25)
    ]
    advice = aligner_of(
        design, {"S1": altered(design, "S1", back_face=[30 * UM, 0, 0, 0, 0, 0])}, spares=spares
    ).advise()
    assert "Exchange S1-bad for S1-2, which is 28 µm shorter." in advice.words[1]


def test_screws_on_the_far_side_give_way_first():
    assert describe_screws(Move("C1", 25j, False), (90, 210, 330), 0.25) == [
        "Screw at 12 o'clock: out by 0.100 turn (36°).",
        "Screw at 8 o'clock: in by 0.050 turn (18°).",
        "Screw at 4 o'clock: in by 0.050 turn (18°).",
    ]


def test_zernike_conventions_agree():
    noll = {"axis": {8: 0.03, 7: -0.01}, "+y": {4: 1, 6: -0.5, 5: 0.02}, "-y": {4: 1, 6: -0.5, 5: -0.02}}
    fringe = {"axis": {7: 0.03 * 8**0.5, 8: -0.01 * 8**0.5}}
    assert from_zernikes(noll, "noll") == pytest.approx({"coma": 0.03 - 0.01j, "astigmatism": 0.02})
    assert from_zernikes(fringe, "fringe") == pytest.approx({"coma": 0.03 - 0.01j})


def test_the_loop_goes_on_from_run_to_run(station, tmp_path):
    design = tmp_path / "design.toml"
    design.write_text(example_text("four-cell"), encoding="utf-8")
    build = next(each for each in map(Build.made, range(20)) if each.can_be_aligned(3) and not each.within(STILL))
    run = ("align", design, "--history", tmp_path / "K.json", "--json")

    def typed(shifts):
        return [
            word for name, v in build.traced(shifts).items() for word in ("--measured", f"{name}={v.real},{v.imag}")
        ]

    first = station(*run, *typed(STILL)).json
    assert (first["action"], len(first["moves"][0]["screws"])) == ("move", 3)
    shifts = {move["element"]: complex(*move["shift_um"]) for move in first["moves"]}
    made = [word for name, shift in shifts.items() for word in ("--moved", f"{name}={shift.real},{shift.imag}")]
    assert station(*run, *made, *typed(shifts)).json["action"] == "leave"
    assert "Leave it" in station(*run[:-1]).out
    assert station(*run, "--moved", "C9=1,1").status == 2


def test_compensators_for_the_papers_lens(station, shared):
    ranked = station(
        "compensators", "--sensitivities", shared / "samples/projection-lens/sensitivities.csv", "--json"
    ).json
    best = {each["corrects"]: each["element"] for each in reversed(ranked["compensators"])}
    assert (best["coma"], best["edge"]) == ("C2", "C6")


def test_focus_is_one_number_and_its_uncertainty_is_that_of_one():
    aligner = aligner_of(DESIGN, {name: model_part(name, part) for name, part in DESIGN.parts.items()})
    draws = aligner.prediction.draws
    focus = aligner.response.of(draws.elements, draws.surfaces)[:, aligner.response.names.index("focus")].real
    assert aligner.advise(max_moves=0).uncertainty["focus"] >= 1.96 * focus.std()
    seen = OpticalReading("aberrations", {"focus": complex(focus.mean())}, {"focus": 1e-3})
    assert aligner.advise([seen], max_moves=0).uncertainty["focus"] == pytest.approx(1.96e-3, rel=0.01)


@pytest.mark.parametrize(
    ("flag", "table"),
    [
        ("--observed", "aberration,x,y,sigma\ncoma,0.01,0,-0.002\n"),
        ("--tilts", "surface,x_arcsec,y_arcsec,sigma_arcsec\nC2.front,3,4,-5\n"),
    ],
)
def test_a_negative_uncertainty_is_not_taken_for_certainty(station, tmp_path, flag, table):
    (tmp_path / "design.toml").write_text(example_text("four-cell"), encoding="utf-8")
    (tmp_path / "seen.csv").write_text(table)
    run = station("align", tmp_path / "design.toml", flag, tmp_path / "seen.csv")
    assert run.status == 2
    assert "below zero" in run.err


@pytest.mark.parametrize("table", ["term,value,unit\n7,10,nm\n8,10,nm\n", "term,value [nm]\n7,10\n8,10\n"])
def test_zernike_terms_in_a_stated_length_are_not_taken_for_waves(tmp_path, table):
    (path := tmp_path / "terms.csv").write_text(table)
    assert read_zernikes(path, "noll", None).values == pytest.approx({"coma": 0.01 + 0.01j})
    with pytest.raises(FileError, match="Leave out --waves-um"):
        read_zernikes(path, "noll", 0.633)
