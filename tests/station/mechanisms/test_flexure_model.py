import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.optimize import minimize

from station.errors import DesignError
from station.inventory.designs import example_text
from station.mechanisms.flexure import equilibrium
from station.mechanisms.flexure.beams import beam
from station.mechanisms.flexure.drawing import parse_stage
from station.mechanisms.flexure.model import Model
from station.mechanisms.flexure.performance import perform

TEXT = example_text("flexure-stage")
STAGE = parse_stage(TEXT)
LENGTH = STAGE.leaves.length
LEAF_N_PER_MM = 200e3 * 20 * 0.25**3 / LENGTH**3
MISFIT = STAGE.middles + np.array([0.05, -0.05, 0, -0.05, 0.05, 0, 0, 0])  # the paper's Table VI


def guided(matrix):
    """Clamped at the root, and without slope at the tip."""
    return matrix[2:-1, 2:-1]


def sway_stiffness(matrix):
    return 1 / np.linalg.inv(guided(matrix))[-1, -1]


@pytest.mark.parametrize("elements", [1, 4])
def test_a_guided_leaf_has_the_stiffness_12_ei_over_l_cubed(elements):
    assert sway_stiffness(beam(30, elements).bending) == pytest.approx(12 / 30**3, rel=1e-10)


def test_a_guided_leafs_frequency_converges_at_fourth_order():
    leaves = [beam(30, elements) for elements in (2, 4, 8)]
    found = np.sqrt([eigh(guided(leaf.bending), guided(leaf.mass))[0][0] for leaf in leaves])
    errors = found / (2.365020372 / 30) ** 2 - 1
    assert 0 < errors[1] < 1e-4
    assert errors[:-1] / errors[1:] == pytest.approx(16, rel=0.1)


@pytest.mark.parametrize("euler_loads", [-0.5, 0.5, 3])
def test_tension_stiffens_a_guided_leaf_and_compression_softens_it(euler_loads):
    leaf, tension = beam(30, 8), euler_loads * (np.pi / 30) ** 2
    wave = np.sqrt(complex(tension))
    exact = (tension / (30 - 2 * np.tanh(wave * 15) / wave)).real
    assert sway_stiffness(leaf.bending + tension * leaf.geometric) == pytest.approx(exact, rel=1e-4)


def test_a_perfect_stage_is_two_leaves_stiff_and_vibrates_as_two_masses():
    found = perform(STAGE, STAGE.middles[None])
    assert found.drive[0] == pytest.approx(2 * LEAF_N_PER_MM * found.travel, abs=5e-3)
    light = perform(parse_stage(TEXT.replace("7850", "100")), STAGE.middles[None])
    lowest = eigh(LEAF_N_PER_MM * np.array([[4, -4], [-4, 8]]), np.diag([100e-6, 80e-6]))[0][0]
    assert light.frequency_hz[0] == pytest.approx(np.sqrt(lowest) / (2 * np.pi), rel=2e-3)


def test_the_stage_converges_with_the_mesh():
    *coarse, fine = (perform(STAGE, MISFIT[None], elements=count).figures[0] for count in (2, 4, 16))
    errors = np.abs(coarse / fine - 1)
    assert (errors[1] < errors[0] / 8).all()
    assert errors[1].max() < 2e-3


def test_the_assembled_state_has_the_least_energy():
    found = perform(STAGE, STAGE.middles + (MISFIT[None] - STAGE.middles) / 10)  # so slight that leaves only bend
    sways = np.array([0.05, 0.05, 0.05, 0.05, 0.025, 0.025] + [0.05 / 8] * 8) / 10
    assert found.model.energy(found.rest.state)[0] == pytest.approx(LEAF_N_PER_MM * sways @ sways / 2, rel=1e-3)
    model = Model(STAGE, MISFIT[None], 1)
    least = minimize(lambda um: 1e3 * model.energy(um[None] / 1e3)[0], np.zeros(9), jac="3-point", tol=1e-9)
    assert equilibrium.assemble(model).state[0] == pytest.approx(least.x / 1e3, abs=1e-7)


def test_assembly_stress_raises_the_frequency():
    found = perform(STAGE, STAGE.middles + np.outer([0, 0.2], [1, 1, 0, 0, 1, 1, 0, 0]))
    outer, inner = found.rest.tensions[1, :2]
    assert outer == pytest.approx(-inner) and outer > 10
    assert found.frequency_hz[1] > 1.01 * found.frequency_hz[0]


@pytest.mark.parametrize("errors", [[0] * 8, [3, 3, -2, -2, 1, 1, 4, 1]])
def test_a_symmetric_stage_has_no_parasitic_motion(errors):
    assert np.abs(perform(STAGE, STAGE.middles + 0.01 * np.array([errors])).parasitic).max() < 1e-13


@pytest.mark.parametrize(("mirror", "ends"), [([1, 0, 3, 2, 5, 4, 6, 7], [0, 1]), ([4, 5, 2, 3, 0, 1, 6, 7], [1, 0])])
def test_mirroring_the_misfit_mirrors_the_motion(mirror, ends):
    found = perform(STAGE, np.array([MISFIT, MISFIT[mirror]]))
    assert abs(found.parasitic[0, 0]) > 1e-6
    assert found.parasitic[1] == pytest.approx(-found.parasitic[0, ends], rel=1e-6)
    assert found.frequency_hz[1] == pytest.approx(found.frequency_hz[0], rel=1e-9)


def test_yaw_moves_a_point_off_the_middle():
    middle, off = (perform(stage, MISFIT[None]) for stage in (STAGE, parse_stage("point = 20\n" + TEXT)))
    assert off.across - middle.across == pytest.approx(20 * middle.yaw)


def test_buckling_is_said():
    stage = parse_stage(TEXT.replace("frame = 81.9", "frame = 79.5"))
    with pytest.raises(DesignError, match=r"stage buckles as it is assembled.*'frame'"):
        perform(stage, stage.middles[None])


def test_a_solver_that_does_not_settle_says_so(monkeypatch):
    monkeypatch.setattr(equilibrium, "MOST_STEPS", 2)
    with pytest.raises(DesignError, match="no equilibrium"):
        perform(STAGE, MISFIT[None])
