from dataclasses import replace

import numpy as np
import pytest

from calibration.machine import ASSUMED
from station.demo.shop_lot import declared_machine
from station.errors import MeasurementError
from station.pose import Pose
from station.studies.machines import TrueMachine
from station.studies.probing import Scan, any_pose, scan_part
from station.studies.shop import Shop, scan_in_setups
from station.studies.simulator import Workshop, make_part
from station.surfaces.clouds import merge_setups, split_setups
from station.surfaces.model import Readings, model_part
from station.surfaces.position import LEAN, SIZE
from station.units import ARCSEC, UM
from tests.designs import design_of

PARTS = design_of().parts


def scanned(name="S1", join="rim", seed=0, machine=None, form=4):
    random = np.random.default_rng(seed)
    true = make_part("X", PARTS[name], random, Workshop(form))
    return true, split_setups(scan_in_setups(true, Shop(machine or TrueMachine(), join), random))


def modelled(true, setups, gauged=True, **more):
    key = "length" if true.part.kind == "spacer" else "thickness"
    readings = {key: Readings([true.size(key)])} if gauged else {}
    return model_part("X", true.part, merge_setups(setups), readings, **more)


def wedge(model, values):
    front, back = (list(model.surfaces).index(end) for end in model.part.ends)
    return values[..., back, :] - values[..., front, :]


def moved(setup, pose, names=None):
    return {name: pose.apply(points) if names is None or name in names else points for name, points in setup.items()}


@pytest.mark.parametrize(("name", "join"), [("S1", "rim"), ("S1", "balls"), ("L1", "rim"), ("L1", "balls")])
def test_joined_set_ups_give_the_true_part_within_their_uncertainty(name, join):
    true, setups = scanned(name, join)
    model = modelled(true, setups, gauged=join == "rim")
    assert model.joined_by == join and not model.warnings
    sigma = np.linalg.norm(wedge(model, model.modes), axis=0)
    assert np.all(np.abs(wedge(model, model.terms) - wedge(model, true.terms))[:4] <= 3.5 * sigma[:4] + 1e-7)


def test_a_wedge_joined_by_the_rim_is_as_good_as_the_rims_axis():
    true, setups = scanned(form=0)
    rim = true.part.wall("rim")
    lever = np.std(np.array([0.15, 0.525, 0.9]) * np.ptp(rim.span))
    one_axis = 0.3 * UM * np.sqrt(2 / 360) / lever
    model = modelled(true, setups)
    assert np.linalg.norm(wedge(model, model.modes)[:, LEAN], axis=0) == pytest.approx(np.sqrt(2) * one_axis, rel=0.15)


def test_balls_join_a_lens_far_better_than_its_short_rim():
    by_rim, by_balls = (modelled(*scanned("L1", join)) for join in ("rim", "balls"))
    assert (
        np.linalg.norm(wedge(by_balls, by_balls.modes)[:, LEAN])
        < np.linalg.norm(wedge(by_rim, by_rim.modes)[:, LEAN]) / 2
    )


@pytest.mark.parametrize("join", ["rim", "balls"])
def test_without_a_sphere_neither_frames_nor_labels_nor_order_matter(join):
    true, setups = scanned(join=join, seed=1)
    random = np.random.default_rng(2)
    other = {
        new: {name: random.permutation(points) for name, points in moved(setups[old], any_pose(random)).items()}
        for new, old in (("under", "1"), ("over", "2"))
    }
    first, second = (modelled(true, each, machine=ASSUMED) for each in (setups, other))
    assert wedge(second, second.terms)[LEAN] == pytest.approx(wedge(first, first.terms)[LEAN], abs=0.1 * ARCSEC)
    assert np.linalg.norm(second.modes[..., SIZE]) == pytest.approx(np.linalg.norm(first.modes[..., SIZE]), rel=0.01)


def test_a_third_set_up_joins_the_other_two():
    true, setups = scanned(join="balls")
    third = {name: points for name, points in setups["1"].items() if name not in ("rim", "back_face")}
    del setups["1"]["back_wall"]
    model = modelled(true, setups | {"3": moved(third, any_pose(np.random.default_rng(0)))}, gauged=False)
    assert model.size("back_seat") == pytest.approx(true.size("back_seat"), abs=0.15 * UM)


def test_the_sphere_takes_the_lobing_off_a_round_part():
    cmm = TrueMachine(lobes_um=1.0, along_um=0.9, length_error_um=1.5, probing_error_um=2.5)
    true, setups = scanned(machine=cmm, form=0)
    raw, corrected = (
        modelled(true, setups, machine=each) for each in (None, declared_machine(Shop(cmm), np.random.default_rng(0)))
    )
    assert raw.fits["back_wall"].form_mm > 1.5 * UM > 3 * corrected.fits["back_wall"].form_mm
    assert abs(raw.size("back_seat") - true.size("back_seat")) > 0.5 * UM
    assert corrected.size("back_seat") == pytest.approx(true.size("back_seat"), abs=0.15 * UM)


def test_a_scan_that_a_vertical_stylus_cannot_have_taken_is_not_corrected():
    true, _ = scanned()
    random = np.random.default_rng(0)
    machine = declared_machine(Shop(TrueMachine.ordinary(random)), random)
    model = model_part("X", true.part, scan_part(true, random, Scan(90)), machine=machine)
    assert model.lobing_left and "not corrected" in model.warnings[0]


def test_points_that_were_aligned_to_the_part_are_not_corrected_as_if_in_machine_axes():
    true, setups = scanned("barrel")
    random = np.random.default_rng(0)
    machine = declared_machine(Shop(TrueMachine.ordinary(random)), random)
    as_probed = model_part("X", true.part, setups[""], machine=machine)
    aligned = model_part("X", true.part, as_probed.in_part_frame(setups[""]), machine=machine)
    assert not as_probed.lobing_left and aligned.lobing_left and "aligned to the part" in aligned.warnings[0]


def test_without_a_length_the_drawing_joins_them_and_it_is_said():
    true, setups = scanned()
    model = modelled(true, setups, gauged=False)
    assert "needs a reading of its length" in model.warnings[0] and "length" not in model.measured
    assert np.linalg.norm(wedge(model, model.modes)[:, SIZE]) == pytest.approx(10 * UM / 3, rel=0.02)


def without(setups, label, *names):
    return setups | {label: {name: points for name, points in setups[label].items() if name not in names}}


def relabelled(setups, names):
    return setups | {"2": {names.get(name, name): points for name, points in setups["2"].items()}}


def on_a_line(setups):
    def third(own):
        return own | {"ball_3": own["ball_1"] + 2 * (own["ball_2"].mean(axis=0) - own["ball_1"].mean(axis=0))}

    return {label: third(own | {"ball_2": own["ball_1"] + [30, 0, 0]}) for label, own in setups.items()}


@pytest.mark.parametrize(
    ("join", "spoil", "words"),
    [
        ("rim", lambda s: without(s, "2", "mark"), "set-up '2' cannot be joined.*no 'mark'"),
        ("rim", lambda s: without(s, "1", "rim"), "set-up '1' cannot be joined.*no 'rim'"),
        ("rim", lambda s: without(s, "2", "front_face", "front_wall"), "front from back"),
        ("rim", lambda s: {"": s["1"] | s["2"]}, "turned over.*'setup'"),
        ("balls", lambda s: without(s, "2", "mark", "ball_3"), "fewer than 3 reference balls"),
        ("balls", lambda s: relabelled(s, {"ball_1": "ball_2", "ball_2": "ball_1"}), "balls' labels"),
        ("balls", on_a_line, "one line"),
        ("balls", lambda s: s | {"2": s["2"] | {"ball_1": s["2"]["ball_1"][:1]}}, "not its centre"),
        ("balls", lambda s: s | {"2": moved(s["2"], Pose.upright(1.0), ("rim", "front_face", "front_wall"))}, "holder"),
    ],
)
def test_set_ups_that_cannot_be_joined_are_refused_with_the_cause(join, spoil, words):
    true, setups = scanned(join=join)
    with pytest.raises(MeasurementError, match=words):
        modelled(true, spoil(setups))


def test_a_part_that_slipped_in_its_holder_is_joined_by_its_rim_and_it_is_said():
    true, setups = scanned(join="balls")
    setups["2"] = moved(setups["2"], Pose.upright(0.0, 0.0, 4 * UM), ("rim", "front_face", "front_wall"))
    model = modelled(true, setups)
    assert "moved on the holder" in model.warnings[0]
    walls = [list(model.surfaces).index(name) for name in ("front_wall", "back_wall")]
    assert model.terms[walls, LEAN] == pytest.approx(true.terms[walls, LEAN], abs=0.4 * UM)


def test_a_side_of_another_serial_is_noticed():
    true, setups = scanned(seed=3)
    model = modelled(true, setups | {"2": scanned(seed=4)[1]["2"]})
    assert "each is of this part" in " ".join(model.warnings)


def test_a_mark_probed_in_the_wrong_place_is_noticed_and_widens_the_uncertainty():
    true, setups = scanned(seed=3)
    centre = setups["2"]["rim"].mean(axis=0)
    turn = Pose.moved(np.zeros(3), np.array([0, 0, np.radians(50)]), centre)
    good, bad = (modelled(true, each) for each in (setups, setups | {"2": moved(setups["2"], turn, ("mark",))}))
    assert "mark was probed in the same place" in bad.warnings[0]
    assert np.linalg.norm(bad.modes[..., LEAN]) > 3 * np.linalg.norm(good.modes[..., LEAN])


def test_dust_on_a_reference_ball_does_not_move_the_join():
    true, setups = scanned(join="balls")
    clean = modelled(true, setups, gauged=False)
    setups["2"]["ball_1"][0, 2] += 20 * UM
    assert modelled(true, setups, gauged=False).size("length") == pytest.approx(clean.size("length"), abs=0.05 * UM)


def test_one_length_is_the_mean_and_says_so_while_a_gauges_own_holds_the_form():
    true, setups = scanned(form=6)
    lone = Readings([true.size("length")])
    as_mean, two_point = (
        model_part("X", true.part, merge_setups(setups), {"length": each}) for each in (lone, replace(lone, sigma=1e-4))
    )
    assert "mean length" in as_mean.assumptions[0] and not two_point.assumptions
    sigmas = [np.linalg.norm(wedge(model, model.modes)[:, SIZE]) for model in (as_mean, two_point)]
    assert sigmas[0] == pytest.approx(1 * UM, rel=0.01) and sigmas[1] > 1.5 * UM


def test_evenly_spaced_balls_need_a_mark_in_each_set_up(monkeypatch):
    even = {
        f"ball_{n + 1}": np.array([25 * np.cos(n * np.pi / 1.5), 25 * np.sin(n * np.pi / 1.5), 2]) for n in range(3)
    }
    true, uneven = scanned(join="balls")
    assert not modelled(true, without(uneven, "2", "mark")).warnings
    monkeypatch.setattr("station.studies.shop._holder", lambda *_: even)
    true, setups = scanned(join="balls")
    assert not modelled(true, setups).warnings
    assert "evenly spaced" in modelled(true, without(setups, "2", "mark")).warnings[0]
