from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from station.mating.contact import Pair
from station.mating.solver import mate
from station.mechanisms.coupling import loading
from station.mechanisms.coupling.hertz import ball_on_flat, contact_modulus
from station.mechanisms.coupling.seating import SHIFT, SIZE, flanks, perfect_halves, pose_errors, seat
from station.pose import Pose
from station.units import ARCSEC, UM
from tests.couplings import IRREGULAR, coupling_of

DOWN = np.array([0.0, 0.0, -1.0])
LOAD = "[load]\nmass_kg = 10\ncentre_of_mass = [0, 0, 30]\n"
WEIGHT = 98.0665


def imperfect(seed):
    random, (balls, grooves) = np.random.default_rng(seed), perfect_halves()
    balls[:, SHIFT], balls[:, SIZE] = random.normal(0, 0.05, (3, 3)), random.normal(0, 0.01, 3)
    grooves[:, :5], grooves[:, 5:] = random.normal(0, 0.05, (3, 5)), random.normal(0, 0.003, (3, 4))
    return balls, grooves


@pytest.mark.parametrize("angle", [60, 90, 120])
def test_symmetric_forces_stiffness_and_sag(angle):
    coupling, sine, cosine = coupling_of(LOAD, groove_deg=angle), *(f(np.radians(angle / 2)) for f in (np.sin, np.cos))
    seated = loading.carry(coupling, DOWN)
    assert seated.forces == pytest.approx((600 + WEIGHT) / (6 * sine))
    deflection = (9 * seated.forces[0] ** 2 / (16 * 10 * (210e3 / 1.82) ** 2)) ** (1 / 3)
    each = 1.5 * seated.forces[0] / deflection
    diagonal = np.array([3 * cosine**2] * 2 + [6 * sine**2] + [3e4 * sine**2] * 2 + [6e4 * cosine**2])
    assert seated.stiffness / each == pytest.approx(np.diag(diagonal), abs=1e-8)
    assert seated.sag == pytest.approx([0, 0, -deflection / sine / UM, 0, 0, 0], abs=1e-9)


def test_sideways_weight_loads_the_flanks_that_face_it():
    forces = loading.carry(coupling_of("[load]\nmass_kg = 10"), np.array([0.0, -1.0, 0.0])).forces
    assert forces == pytest.approx((600 / 6 + WEIGHT * np.array([2, -2, -1, 1, -1, 1]) / 6) * np.sqrt(2))


def test_it_leans_away_from_an_oversized_ball():
    balls, grooves = perfect_halves()
    balls[0, SIZE] = 0.001
    rise, slope = 0.001 * np.sqrt(2), -0.001 * np.sqrt(2) / 150
    found = pose_errors(coupling_of(point=[0, 0, 50]), balls, grooves)
    assert found == pytest.approx([50 * slope / UM, 0, rise / 3 / UM, slope / ARCSEC, 0, 0], abs=1e-5)


def test_a_wider_groove_lowers_its_ball_and_a_shifted_one_spins_it():
    balls, grooves = perfect_halves()
    grooves[:, SIZE] = np.radians(1)
    drop = 10 / np.sin(np.radians(45.5)) - 10 * np.sqrt(2)
    assert pose_errors(coupling_of(), balls, grooves)[2] == pytest.approx(drop / UM)
    balls, grooves = perfect_halves()
    grooves[0, 1] = 0.001
    assert pose_errors(coupling_of(), balls, grooves) == pytest.approx([0, 2 / 3, 0, 0, 0, 1e-5 / 3 / ARCSEC], abs=1e-5)


@dataclass
class Flank:
    normal: np.ndarray
    offset: float

    def signed_distance(self, points):
        return points @ self.normal - self.offset, np.broadcast_to(self.normal, points.shape)


@pytest.mark.parametrize("layout", ["", IRREGULAR])
@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_the_general_contact_solver(layout, seed):
    coupling, (balls, grooves) = coupling_of(layout), imperfect(seed)
    centres, radii = coupling.centres + balls[:, SHIFT], coupling.radii + balls[:, SIZE]
    normals, offsets = flanks(coupling, grooves)
    pairs = [
        Pair(f"{ball}{side}", centres[[ball]], Flank(normals[ball, side], offsets[ball, side] + radii[ball]))
        for ball in range(3)
        for side in range(2)
    ]
    general = mate(pairs, Pose.upright(1.0), 600 * DOWN, at=coupling.centroid)
    points = np.vstack([centres, [0, 0, 200]])
    assert general.stop == "converged"
    apart = general.world_from_part.apply(points) - Pose(*seat(coupling, balls, grooves)).apply(points)
    assert np.linalg.norm(apart, axis=1).max() < 0.01 * UM
    forces = [contact.force for contact in sorted(general.contacts, key=lambda contact: contact.pair)]
    assert forces == pytest.approx(loading.carry(coupling, DOWN).forces, rel=0.02)  # the flanks are 0.2° off


def test_the_figures_of_zhao_and_others():
    coupling = coupling_of(ball_radius=135, radius=1000, preload_n=28450)
    assert loading.repeatability_um(coupling) == pytest.approx(5.84, abs=0.005)
    pressure = loading.patches_under(coupling, np.full(6, 30550.0)).pressure[0]
    assert pressure == pytest.approx(1628, abs=1)


def test_unlike_materials_and_the_weaker_one_sets_the_margins():
    coupling = coupling_of("[groove_material]\nmodulus_gpa = 70\npoisson = 0.33\nyield_mpa = 500", yield_mpa=2000)
    modulus = contact_modulus(coupling.drawing, coupling.drawing.groove_material)
    assert 1 / modulus == pytest.approx(0.91 / 210e3 + (1 - 0.33**2) / 70e3)
    patch = ball_on_flat(np.array([100, 100.001]), np.array(10), modulus)
    assert patch.pressure[0] == pytest.approx(1.5 * 100 / (np.pi * patch.radius[0] ** 2))
    assert patch.stiffness[0] == pytest.approx(0.001 / np.diff(patch.deflection)[0], rel=1e-5)
    assert loading.margins(coupling, 250) == pytest.approx((2, 1 / 0.13))


def test_turning_the_whole_problem_turns_its_answer():
    coupling, (balls, grooves) = coupling_of(IRREGULAR + LOAD, point=[5, 20, 40]), imperfect(1)
    turn, gravity = Rotation.from_euler("z", 37, degrees=True).as_matrix(), np.array([0.6, 0, -0.8])
    seats = "".join(
        f"[[seat]]\nat = {(turn @ at).tolist()}\nball_radius = {radius}\ngroove_deg = {angle}\n{more}\n"
        for at, radius, angle, more in zip(
            coupling.centres, (10, 14, 10), (70, 90, 110), ("", "direction_deg = 137\nslope_deg = 12", ""), strict=True
        )
    )
    turned = coupling_of(seats + LOAD, point=(turn @ [5, 20, 40]).tolist())
    before, after, both = (
        loading.carry(coupling, gravity),
        loading.carry(turned, turn @ gravity),
        np.kron(np.eye(2), turn),
    )
    assert after.forces == pytest.approx(before.forces)
    assert after.sag == pytest.approx(both @ before.sag)
    assert after.stiffness == pytest.approx(both @ before.stiffness @ both.T)
    pose = pose_errors(coupling, balls, grooves)
    balls[:, SHIFT], grooves[:, SHIFT] = balls[:, SHIFT] @ turn.T, grooves[:, SHIFT] @ turn.T
    assert pose_errors(turned, balls, grooves) == pytest.approx(both @ pose, abs=1e-5)


def test_the_stiffness_centre_moves_with_the_coupling_and_rises_with_sloping_grooves():
    coupling = coupling_of()
    moved = replace(coupling, centres=coupling.centres + np.array([3, -4, 5]))
    assert loading.stiffness_centre(loading.carry(moved, DOWN).stiffness) == pytest.approx([3, -4, 5])
    sine, cosine = np.sin(np.radians(20)), np.cos(np.radians(20))
    stiffness = loading.carry(coupling_of("[[seat]]\nslope_deg = 20\n" * 3), DOWN).stiffness
    assert loading.stiffness_centre(stiffness) == pytest.approx([0, 0, 100 * sine * cosine / (1 + sine**2)], abs=1e-9)


def test_lift_off_begins_at_the_preload_that_is_named():
    gravity = np.array([0.0, -1.0, 0.0])
    needed = loading.preload_needed(coupling_of(LOAD), gravity)
    assert needed == pytest.approx(2 * WEIGHT)
    assert loading.carry(coupling_of(LOAD, preload_n=0.999 * needed), gravity).contacts == (1,)
    assert loading.carry(coupling_of(LOAD, preload_n=1.001 * needed), gravity).forces.min() > 0


def test_any_gravity_against_many_directions():
    coupling, directions = coupling_of(IRREGULAR + LOAD), Rotation.random(1500, rng=0).apply(DOWN)
    forces, (least, most) = (
        np.array([loading.carry(coupling, each).forces for each in directions]),
        loading.force_range(coupling),
    )
    assert (forces.min(axis=0), forces.max(axis=0)) == (pytest.approx(least, abs=0.3), pytest.approx(most, abs=0.3))
    needed = max(loading.preload_needed(coupling, each) for each in directions)
    assert needed == pytest.approx(loading.preload_needed(coupling, None), rel=0.005)
