from dataclasses import dataclass

import numpy as np
import pytest
from scipy.optimize import linprog

from station.mating.contact import Pair
from station.mating.solver import OFF_CENTRE, mate
from station.pose import Pose
from station.studies.probing import any_pose
from station.units import UM

ANGLE = np.arange(360) * np.pi / 180
DOWN, ORIGIN, AXIS = np.array([0, 0, -1.0]), np.zeros(3), np.array([0, 0, 1.0])


@dataclass
class Plane:
    normal: tuple
    distance: float = 0.0

    def signed_distance(self, points):
        normal = np.array(self.normal) / np.linalg.norm(self.normal)
        return points @ normal - self.distance, np.tile(normal, (len(points), 1))


@dataclass
class Bore:
    radius: float

    def signed_distance(self, points):
        radial = points * [1, 1, 0]
        r = np.linalg.norm(radial, axis=1)
        return self.radius - r, -radial / r[:, None]


def ring(radius=20.0, z=0.0):
    return np.stack(np.broadcast_arrays(radius * np.cos(ANGLE), radius * np.sin(ANGLE), z), axis=-1)[None]


def drop(pairs, **options):
    return mate(pairs, Pose(translation=AXIS * 0.05), DOWN, at=ORIGIN, locked_axis=AXIS, **options)


def test_a_ring_leans_away_from_the_high_side_and_does_not_slide_down_it():
    seating = drop([Pair("seat", ring(), Plane((-1e-4, 0, 1)))])
    assert seating.stop == "converged"
    assert seating.world_from_part.rotation[0, 2] == pytest.approx(-1e-4, abs=1e-9)
    assert seating.world_from_part.translation == pytest.approx(ORIGIN, abs=0.01 * UM)
    assert not seating.rocks


def test_three_lobes_share_the_load_at_their_peaks():
    pair = Pair("seat", ring(z=-2 * UM * np.cos(3 * (ANGLE - 0.004))), Plane(AXIS))
    seating = mate([pair], Pose(), 9 * DOWN, at=ORIGIN)
    assert seating.world_from_part.translation[2] == pytest.approx(2 * UM, abs=1e-7)
    assert [contact.force for contact in seating.contacts] == pytest.approx([3, 3, 3], abs=0.01)
    angles = sorted(np.arctan2(contact.point[1], contact.point[0]) for contact in seating.contacts)
    assert angles == pytest.approx(0.004 + np.radians([-120, 0, 120]), abs=1e-3)
    assert seating.penetration_mm < 1e-3 * UM
    assert not seating.rocks


def test_a_saddle_rocks_as_its_contacts_roll_round_the_lobes():
    seating = drop([Pair("seat", ring(z=8 * UM * np.cos(2 * ANGLE)), Plane(AXIS))])
    assert seating.rocks
    assert seating.rock_mm == pytest.approx(4 * 8 * UM * OFF_CENTRE, rel=0.15)


@pytest.mark.parametrize("seed", range(4))
def test_the_resting_height_is_that_of_an_independent_linear_programme(seed):
    random, fine = np.random.default_rng(seed), np.arange(36_000) * np.pi / 18_000
    amplitudes, phases = random.uniform(0, 1.5, 5), random.uniform(0, 7, (5, 1))

    def low_um(angle):
        return amplitudes @ np.cos(np.arange(2, 7)[:, None] * angle + phases)

    rows = -np.column_stack([fine**0, np.cos(fine), np.sin(fine)])
    expected = linprog([1, 0, 0], rows, -low_um(fine), bounds=(None, None)).x
    pose = drop([Pair("seat", ring(z=-low_um(ANGLE) * UM), Plane(AXIS))]).world_from_part
    assert pose.translation[2] / UM == pytest.approx(expected[0], abs=0.002)
    assert 20 * pose.rotation[2, :2] / UM == pytest.approx(expected[1:], abs=0.02)


def in_bore(clearance, floor=AXIS, length=10.0):
    return [Pair("seat", ring(), Plane(floor)), Pair("rim", np.vstack([ring(), ring(z=length)]), Bore(20 + clearance))]


def test_a_push_slides_the_part_to_the_bore():
    seating = drop(in_bore(10 * UM), push=np.array([np.cos(1), np.sin(1), 0]))
    assert seating.world_from_part.translation[:2] == pytest.approx(
        [10 * UM * np.cos(1), 10 * UM * np.sin(1)], abs=5e-6
    )
    assert sum(contact.force for contact in seating.contacts if contact.pair == "rim") == pytest.approx(1, abs=1e-3)


def test_a_part_too_wide_interferes_by_as_much():
    seating = drop(in_bore(-3 * UM))
    assert seating.stop == "interference"
    assert seating.penetration_mm == pytest.approx(3 * UM, abs=0.01 * UM)


def test_a_long_part_on_a_sloping_seat_wedges():
    seating = drop(in_bore(1 * UM, floor=(5e-4, 0, 1)))
    assert (seating.stop, seating.wedged) == ("converged", True)
    assert seating.world_from_part.rotation[0, 2] == pytest.approx(2 * UM / 10, rel=0.01)


def test_nothing_stops_a_force_along_the_floor():
    assert mate([Pair("seat", ring(), Plane(AXIS))], Pose(), np.array([1, 0, -1.0]), at=ORIGIN).stop == "unsupported"


@pytest.mark.parametrize("force", [(0, 0, 1.0), (1.0, 0, 1.0)])
def test_nothing_stops_a_force_out_of_the_bore(force):
    assert mate(in_bore(10 * UM), Pose(), np.array(force), at=5 * AXIS).stop == "unsupported"


def test_an_oblique_force_drives_a_block_into_its_corner_in_any_frame():
    corners = np.array(np.meshgrid([0, 8.0], [0, 6.0], [0, 4.0])).reshape(3, -1).T
    world = any_pose(np.random.default_rng(0))
    pairs = [Pair(f"wall {n}", corners, Plane(normal), world_from_fixed=world) for n, normal in enumerate(np.eye(3))]
    start = world @ Pose.moved(np.array([0.2, 0.1, 0.3]), np.array([0.002, -0.004, 0.003]), ORIGIN)
    seating = mate(pairs, start, world.turn(np.array([-1, -2, -3.0])), at=corners.mean(axis=0))
    assert seating.world_from_part.apply(corners) == pytest.approx(world.apply(corners), abs=0.001 * UM)
    forces = [sum(contact.force for contact in seating.contacts if contact.pair == f"wall {n}") for n in range(3)]
    assert forces == pytest.approx([1, 2, 3], abs=1e-3)


def test_the_best_fit_balances_on_two_points_and_leaves_the_bore_untouched():
    saddle = Pair("seat", ring(z=5 * UM * np.cos(2 * ANGLE)), Plane(AXIS))
    seating = drop([saddle, in_bore(10 * UM)[1]], objective="best-fit", push=np.array([1.0, 0, 0]))
    assert seating.world_from_part.translation == pytest.approx([0, 0, 5 * UM], abs=0.01 * UM)
    assert [contact.pair for contact in seating.contacts] == ["seat", "seat"]
