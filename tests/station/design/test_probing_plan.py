from itertools import pairwise

import numpy as np
import pytest

from station.bench.designs import example_text
from station.design.parsing import parse_design
from station.design.probing_plan import plan_probing
from station.design.solid import Solid
from tests.designs import CONCAVE_AND_WINDOW, design_of, lens

DESIGNS = [parse_design(example_text("objective")), design_of(), design_of(CONCAVE_AND_WINDOW)]
PARTS = [(design, name) for design in DESIGNS for name in design.parts]


def plan_of(design, name, ball=0.5):
    features = design.working_features(name)
    return plan_probing(design.parts[name], features, ball_radius=ball, approach=0.3, clearance=4, rings=3, top=0)


def test_the_solid_measures_to_the_drawn_lens():
    solid = Solid(design_of(lens("L1", "[45, -45]", 6)).parts["L1"])
    distance, _ = solid.nearest(np.array([0.01 - 2j, 14.5 + 3j, 0.01 + 1j, 5 + 20j]))
    assert distance == pytest.approx([2, 2, -1, abs(5 + 59j) - 45], abs=0.003)


@pytest.mark.parametrize(("design", "name"), PARTS)
def test_every_feature_gets_rings_and_no_move_touches_the_part(design, name):
    plan, solid = plan_of(design, name), Solid(design.parts[name])
    assert {ring.feature for ring in plan.rings} == set(design.working_features(name))
    path = [plan.home, *(place for ring in plan.rings for place in ring.route), *plan.way_home]
    assert path[-1] == plan.home
    for start, end in pairwise(path):
        assert solid.nearest(np.linspace(start, end, 2000))[0].min() > 0.6
    for ring in plan.rings:
        touched = ring.centre - 0.5 * ring.normal
        shape = design.parts[name].features[ring.feature].shape
        _, across, offset = shape.coordinates(np.array([touched.real, 0, touched.imag]))
        assert shape.span[0] < across < shape.span[1]
        assert offset == pytest.approx(0, abs=1e-9)
        assert ring.route[-1] == pytest.approx(ring.centre + 0.3 * ring.normal)


def test_a_feature_too_narrow_for_the_ball_is_named_and_left():
    assert plan_of(design_of(), "barrel", ball=2).unreachable == ("seat_face",)
