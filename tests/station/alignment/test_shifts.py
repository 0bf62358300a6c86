import numpy as np
import pytest

from station.alignment import shifts as solver
from station.alignment.margins import widest_margins
from station.alignment.shifts import Discs


def best_shifts(levers, observed, travel):
    return solver.best_shifts(levers, observed, Discs.of_travel(travel))


def problem(seed):
    """Levers and travels that span decades; in every third problem two elements are nearly alike."""
    rng = np.random.default_rng(seed)
    aberrations, elements = rng.integers(1, 6), rng.integers(2, 5)
    levers = rng.normal(size=(aberrations, elements)) * 10 ** rng.uniform(-4, -1, elements)
    if seed % 3 == 0:
        levers[:, 1] = levers[:, 0] * (1 + 1e-3 * rng.normal(size=aberrations))
    observed = rng.normal(size=(aberrations, 2)) @ [1, 1j] * 10 ** rng.uniform(-2, 0)
    return rng, levers, observed, 10 ** rng.uniform(0, 3, elements)


@pytest.mark.parametrize("seed", range(60))
def test_no_shifts_within_travel_leave_less(seed):
    _, levers, observed, travel = problem(seed)
    shifts = best_shifts(levers, observed, travel)
    residual = observed + levers @ shifts
    assert (abs(shifts) <= travel * (1 + 1e-12)).all()
    # By duality, for any unit vector u no allowed shifts leave less than u·observed − Σ travel |leversᵀ u|.
    along = residual / (np.linalg.norm(residual) or 1)
    floor = max(0, np.vdot(along, observed).real - travel @ abs(levers.T @ along))
    assert np.linalg.norm(residual) - floor < 1e-4 * np.linalg.norm(observed)


@pytest.mark.parametrize("seed", [*range(60), 67, 315, 442, 453])  # the last four have very tight limits
def test_limits_that_can_be_met_are_met(seed):
    rng, levers, observed, travel = problem(seed)
    witness = travel * rng.uniform(0.5, 1, len(travel)) * np.exp(2j * np.pi * rng.random(len(travel)))
    observed = 0.1 * observed - levers @ witness
    limits = 1.001 * abs(observed + levers @ witness)
    every = [range(len(travel))]
    _, (shifts,) = widest_margins(levers / limits[:, None], observed / limits, Discs.of_travel(travel), every)
    assert (abs(observed + levers @ shifts) <= limits).all()
    assert (abs(shifts) <= travel * (1 + 1e-12)).all()


def test_a_free_element_makes_up_for_one_at_the_end_of_its_travel():
    levers, observed = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([0, -10j])
    assert best_shifts(levers, observed, np.array([np.inf, 4])) == pytest.approx([-4j, 4j], abs=1e-6)  # not -10j, 4j


def test_like_elements_share_the_work_with_the_least_motion():
    shifts = best_shifts(np.array([[1.0, 1.0, 2.0]]), np.array([-14.0 + 0j]), np.array([2, 20, 20]))
    assert shifts == pytest.approx([2, 2.4, 4.8], abs=1e-6)
