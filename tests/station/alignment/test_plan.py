from cmath import rect
from itertools import combinations
from math import inf, nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.alignment import plan_moves
from station.errors import InputError
from station.optics.sensitivities import Sensitivities

SEEDS = st.integers(0, 10_000)
TRAVELS = st.sampled_from([5.0, 20.0, inf])


def plan(levers, observed, travel=inf, **options):
    """Aberrations are called a, b, c… in the order of each element's levers."""
    per_um = np.array(list(levers.values()), float)
    table = Sensitivities(tuple(levers), tuple("abcd"[: per_um.shape[1]]), per_um)
    travel_um = travel if isinstance(travel, dict) else dict.fromkeys(levers, travel)
    return plan_moves(table, observed, travel_um=travel_um, **options)


def shifts(found):
    return {move.element: move.shift_um for move in found.moves}


def random_lens(seed):
    rng = np.random.default_rng(seed)
    levers = {f"L{number}": rng.normal(0, 0.01, 3) for number in range(5)}
    return levers, dict(zip("abc", rng.normal(0, 0.1, (3, 2)) @ [1, 1j], strict=True))


def test_rows_add_after_dividing_by_their_steps():
    table = Sensitivities.from_rows(["B", "A", "B"], ["a"], [10, 5, 50], [[0.1], [0.1], [-1.0]])
    assert table.elements == ("B", "A")
    assert table.per_um[:, 0] == pytest.approx([-0.01, 0.02])


def test_rows_that_cancel_give_no_lever():
    table = Sensitivities.from_rows(["A"] * 3, ["a"], [1, 1, 1], [[0.1], [0.2], [-0.3]])
    found = plan_moves(table, {"a": 1}, travel_um={"A": inf})
    assert (found.moves, found.reached) == ((), False)


def test_the_shift_opposes_the_aberration():
    assert shifts(plan({"A": [0.01]}, {"a": 0.3 - 0.4j})) == pytest.approx({"A": -30 + 40j})


def test_nothing_observed_needs_no_move():
    found = plan({"A": [0.01]}, {"a": 0})
    assert (found.moves, found.reached, found.warnings) == ((), True, ())


def test_one_move_that_removes_nine_tenths_beats_two_that_remove_all():
    levers = {"A": [1, 0], "B": [0, 1]}
    assert list(shifts(plan(levers, {"a": 1, "b": 0.09}))) == ["A"]
    assert list(shifts(plan(levers, {"a": 1, "b": 0.11}))) == ["A", "B"]


def test_the_strongest_move_comes_first():
    assert list(shifts(plan({"A": [0.1, 0], "B": [0, 1]}, {"a": 1, "b": 2}))) == ["B", "A"]


def test_equal_residuals_go_to_the_least_motion():
    assert list(shifts(plan({"A": [0.01], "B": [-0.03], "C": [0.02]}, {"a": 0.1j}))) == ["B"]


def test_travel_bounds_the_length_and_not_each_component():
    found = plan({"A": [0.01]}, {"a": 0.3 + 0.4j}, travel=45 / 2)
    assert shifts(found) == pytest.approx({"A": -13.5 - 18j})
    assert found.moves[0].at_end_of_travel
    assert not found.reached


def test_only_elements_with_travel_move():
    assert list(shifts(plan({"A": [3], "B": [2], "C": [1]}, {"a": 1}, travel={"B": 0, "C": inf}))) == ["C"]


def test_an_unreachable_goal_adds_no_useless_move():
    found = plan({"A": [1, 0], "B": [2, 0], "C": [3, 0]}, {"a": 1, "b": 1})
    assert (list(shifts(found)), found.reached) == (["C"], False)


def test_limits_already_met_need_no_move():
    assert plan({"A": [1]}, {"a": 0.1}, limits={"a": 0.2}).moves == ()


def test_limits_are_met_even_where_least_squares_misses_them():
    found = plan({"A": [1, 1], "B": [0, 1]}, {"a": 1, "b": 0}, limits={"a": 0.1, "b": 0.95})
    assert found.reached
    assert shifts(found) == pytest.approx({"A": -0.95 / 1.05}, abs=1e-4)  # both end at one share of their limits


def test_limits_out_of_reach_give_the_least_residual():
    found = plan({"A": [1, 1]}, {"a": 1, "b": 0}, limits={"a": 0.1, "b": 0.8})
    assert not found.reached
    assert shifts(found) == pytest.approx({"A": -0.5})


def test_an_unobserved_aberration_is_unknown_and_not_zero():
    found = plan({"A": [1, 5]}, {"a": 1})
    assert found.residual == pytest.approx({"a": 0})
    assert "'b' was not observed, so it is unknown, and the moves change it by 5 µm" in found.warnings[0]


def test_absurd_shifts_come_with_a_warning():
    assert "A and B nearly cancel" in plan({"A": [1, 1], "B": [1, 1.001]}, {"a": 0.1, "b": -0.1}).warnings[0]
    assert "linear table" in plan({"A": [1e-7]}, {"a": 0.1}).warnings[0]


@pytest.mark.parametrize(
    ("observed", "options", "message"),
    [
        ({}, {}, "No aberration"),
        ({"tilt": 1}, {}, "no aberration 'tilt'"),
        ({"a": 1, "A": 2}, {}, "twice"),
        ({"a": nan}, {}, "cannot be nan"),
        ({"a": 1}, {"travel": nan}, "travel of A"),
        ({"a": 1}, {"travel": {"Z": 1}}, "no element 'Z'"),
        ({"a": 1}, {"limits": {"a": 0}}, "limit on 'a'"),
        ({"a": 1}, {"limits": {"b": 1}}, "Observe b"),
        ({"a": 1}, {"max_moves": -1}, "number of moves"),
    ],
)
def test_bad_requests_are_refused(observed, options, message):
    with pytest.raises(InputError, match=message):
        plan({"A": [1, 1]}, observed, **options)


@given(SEEDS, TRAVELS, st.floats(0, 6.3), st.sampled_from([None, {"a": 0.01, "b": 0.1}]))
def test_turning_the_observation_turns_the_moves(seed, travel, angle, limits):
    levers, observed = random_lens(seed)
    turn = rect(1, angle)
    straight = shifts(plan(levers, observed, travel, limits=limits))
    turned = shifts(plan(levers, {name: vector * turn for name, vector in observed.items()}, travel, limits=limits))
    assert turned == pytest.approx({element: shift * turn for element, shift in straight.items()}, abs=1e-3)


@given(SEEDS, TRAVELS)
def test_the_residual_is_the_observation_plus_the_moves(seed, travel):
    levers, observed = random_lens(seed)
    found = plan(levers, observed, travel)
    change = sum(levers[element] * shift for element, shift in shifts(found).items())
    assert list(found.residual.values()) == pytest.approx(list(observed.values()) + change, abs=1e-12)


@given(SEEDS, TRAVELS)
def test_no_other_choice_of_elements_is_better(seed, travel):
    levers, observed = random_lens(seed)
    found = plan(levers, observed, travel, max_moves=2)
    for pair in combinations(levers, 2):
        other = plan(levers, observed, dict.fromkeys(pair, travel))
        rank = (not found.reached, found.reached * len(found.moves), found.residual_rss_um - 1e-6)
        assert rank <= (not other.reached, other.reached * len(other.moves), other.residual_rss_um)
