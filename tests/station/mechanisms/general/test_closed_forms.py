from copy import deepcopy
from math import cos, radians, sin, sqrt, tan

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from station.mechanisms.general.making import make_surfaces
from station.mechanisms.general.operations import assemble, displacement, draw_forces
from station.units import UM
from tests.assemblies import ball_in_cone, cone_in_cone, parsed, pins, plane, pocket, round_, seated, two_parts

CLOSE = 0.02 * UM


@pytest.mark.parametrize("toward", [0, 33, 90, 200])
def test_a_board_on_two_pins_moves_by_the_clearance_along_the_force(toward):
    way = np.array([cos(radians(toward)), sin(radians(toward)), 0])
    seating, moved = seated(pins([*way[:2].tolist(), -1]))
    assert seating.stop == "converged"
    assert moved[:3] @ way == pytest.approx(20 * UM, abs=0.002 * UM)
    assert moved == pytest.approx([*20 * UM * way, 0, 0, 0], abs=5 * CLOSE)


def test_pins_too_thick_interfere_by_as_much():
    seating, moved = seated(pins([0, 0, -1], hole=3.99))
    assert seating.stop == "interference"
    assert seating.penetration_mm == pytest.approx(5 * UM, abs=CLOSE)
    assert np.isnan(moved).all()


@pytest.mark.parametrize(
    ("force", "offset"), [([1, -1, -2], [30, -50, 0]), ([-1, 0, -1], [-30, 0, 0]), ([0, 1, 0], [0, 50, 0])]
)
def test_a_block_goes_to_the_walls_that_face_the_force(force, offset):
    seating, moved = seated(pocket(force))
    assert moved == pytest.approx([*np.multiply(offset, UM), 0, 0, 0], abs=CLOSE)
    total = sum(contact.force * contact.normal for contact in seating.contacts)
    assert total == pytest.approx(-np.array(force) / np.linalg.norm(force), abs=2e-3)


def test_a_force_out_of_the_pocket_is_not_supported():
    assert seated(pocket([0, 0, 1]))[0].stop == "unsupported"


def test_a_block_pressed_to_one_wall_lands_evenly_along_it():
    assembly, random = parsed(pocket([1, 0, -1])), np.random.default_rng(0)
    surfaces = make_surfaces(assembly)
    x, y = np.transpose(
        [displacement(assembly, assembly.report[0], assemble(assembly, surfaces, random=random))[:2] for _ in range(80)]
    )
    assert x == pytest.approx(30 * UM, abs=CLOSE)
    assert np.abs(y).max() <= 50 * UM
    assert y.std() == pytest.approx(50 * UM / sqrt(3), rel=0.15)


@pytest.mark.parametrize(("angle", "force"), [(60, (0, 0, -1)), (90, (0.3, 0.2, -1)), (120, (0, 0, -1))])
def test_a_ball_sinks_into_a_cone_from_far_off(angle, force):
    half = radians(angle / 2)
    seating, moved = seated(ball_in_cone(angle, force=force))
    assert seating.stop == "converged"
    assert moved[:3] == pytest.approx([-0.3, 0.2, 5 / sin(half) - 1 / tan(half) - 9], abs=CLOSE)


def test_a_ball_too_large_for_its_cone_sits_on_the_edge():
    moved = seated(ball_in_cone(length=2))[1]
    assert moved[:3] == pytest.approx([-0.3, 0.2, 2 + sqrt(5**2 - 3**2) - 9], abs=CLOSE)


def test_a_ball_finds_the_bottom_of_a_wider_socket():
    socket = round_("sphere", "inner", [0, 0, 0], 10.2, direction=[0, 0, -1], angle=160)
    tables = two_parts({"seat": socket}, {"seat": round_("sphere", "outer", [0, 0, 0], 10)}, [0, 0, -1])
    assert seated(tables)[1][:3] == pytest.approx([0, 0, -0.1], abs=CLOSE)


def test_three_balls_in_three_vees_rise_with_their_size():
    fixed, moving = {}, {}
    for index, angle in enumerate(np.radians([90, 210, 330])):
        out, aside = np.array([cos(angle), sin(angle), 0]), np.array([-sin(angle), cos(angle), 0])
        for side in (-1, 1):
            normal = (side * aside + [0, 0, 1]) / sqrt(2)
            fixed[f"v{index}{side}"] = plane((30 * out - 5 * normal).tolist(), normal.tolist(), out.tolist(), [8, 4])
            moving[f"v{index}{side}"] = round_("sphere", "outer", (30 * out).tolist(), 10.02)
    moved = seated(two_parts(fixed, moving, [0, 0, -1]))[1]
    assert moved == pytest.approx([0, 0, 10 * UM * sqrt(2), 0, 0, 0], abs=CLOSE)


@pytest.mark.parametrize("force", [(0, 0, -1), (0.2, 0.1, -1)])
def test_a_thicker_cone_stands_proud_and_centred(force):
    seating, moved = seated(cone_in_cone(force=force))
    assert seating.stop == "converged"
    assert moved == pytest.approx([-0.05, 0, 0.01 / tan(radians(15)), 0, 0, 0], abs=CLOSE)


def test_a_blunter_cone_bears_at_its_wide_end():
    tables = cone_in_cone(10, angle=30.1)
    tables["operation"][0]["at"] = [0.05, 0, 0]
    tables["report"][0]["at"] = [0.05, 0, 15]
    rise = 15 * (tan(radians(15.05)) / tan(radians(15)) - 1)
    assert seated(tables)[1][:3] == pytest.approx([-0.05, 0, rise], abs=5 * CLOSE)


def test_a_part_is_carried_by_the_one_it_rests_on():
    tables = pocket([1, 1, -1])
    tables["part"][1]["surface"].append({"name": "roof", **plane([0, 0, 6], [0, 0, 1], [1, 0, 0], [20, 12])})
    under = {"name": "under", "shape": "plane", "at": [0, 0, 6.5], "direction": [0, 0, -1], "diameter": 30}
    tables["part"].append({"name": "lid", "surface": [under]})
    tables["operation"].append({"move": "lid", "pairs": [["under", "top.roof"]], "force": [0, 0, -1]})
    tables["report"][0]["part"] = "lid"
    assert seated(tables)[1] == pytest.approx([0.03, 0.05, -0.5, 0, 0, 0], abs=CLOSE)


def turned(tables, rotation, shift):
    tables = deepcopy(tables)
    for table in [*(each for part in tables["part"] for each in part["surface"]), *tables["report"]]:
        table["at"] = (rotation @ table["at"] + shift).tolist()
        table["direction"] = (rotation @ table.get("direction", [0, 0, 1])).tolist()
        if "shape" in table:
            table["along"] = (rotation @ table.get("along", [1, 0, 0])).tolist()
    tables["operation"][0]["force"] = (rotation @ tables["operation"][0]["force"]).tolist()
    return tables


@pytest.mark.parametrize(
    "tables",
    [
        pins([1, 2, -2], face={"out_of_square_um": 20, "waves_um": {2: 3}}, waves_um={2: 4, 3: 2}),
        pocket([1, -1, -2]),
        ball_in_cone(force=(0.1, 0, -1), waves_um={3: 2}),
        cone_in_cone(force=(0.1, 0, -1), waves_um={3: 2}),
    ],
    ids=["pins", "pocket", "ball", "cone"],
)
def test_turning_the_whole_problem_turns_its_answer(tables):
    def answer(tables):
        assembly = parsed(tables)
        seatings = assemble(assembly, make_surfaces(assembly, np.random.default_rng(1)))
        return displacement(assembly, assembly.report[0], seatings).reshape(2, 3)

    rotation = Rotation.from_rotvec([0.7, -1.9, 0.4]).as_matrix()
    expected, found = answer(tables) @ rotation.T, answer(turned(tables, rotation, [100, -40, 7]))
    assert found[0] == pytest.approx(expected[0], abs=CLOSE)
    assert found[1] == pytest.approx(expected[1], abs=CLOSE / 10)


def test_form_errors_have_the_written_heights():
    def heights(**form):
        face = make_surfaces(parsed(pins([0, 0, -1], face=form)), np.random.default_rng(0))["top.seat"]
        return -face.points(*face.shape.grid(400, 3))[..., 2] / UM

    assert heights(bow_um=10)[1, [0, 100, 200]] == pytest.approx([0, 10, 0])
    assert heights(step_um=10)[1, [0, 100, 200]] == pytest.approx([-5, 0, 5])
    assert np.ptp(heights(waves_um={2: 4})) == pytest.approx(8, rel=1e-3)
    assert np.ptp(heights(out_of_square_um=30)) == pytest.approx(30, rel=1e-3)


def test_a_cone_of_forces_is_filled_evenly():
    tables, random = pocket([1, 0, 0]), np.random.default_rng(0)
    tables["operation"][0]["spread"] = 60
    assembly = parsed(tables)
    forces = np.array([draw_forces(assembly, random)[1][0] for _ in range(1000)])
    assert forces[:, 0].min() >= 0.5
    assert forces.mean(axis=0) == pytest.approx([0.75, 0, 0], abs=0.04)
