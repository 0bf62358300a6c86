from math import hypot

import numpy as np
import pytest
from pytest import approx


def test_the_worked_fit(station):
    found = station("clearance", "25 H7/g6", "--json").json
    assert (found["kind"], found["mean_um"], found["limits_um"]) == ("clearance", 24, [7, 41])
    assert found["probable_um"] == approx([24 - 12.35, 24 + 12.35], abs=0.005)
    assert found["decenter_um"]["vertical"]["from_bore"] == approx(18.2, abs=0.05)
    assert found["decenter_um"]["horizontal"]["between_rims"] == approx([-4.6, 4.6], abs=0.05)
    assert found == station("clearance", "25 +0.021/0", "24.9865 ±0.0065", "--json").json
    assert "11.65 to 36.35" in station("clearance", "25 H7/g6").out


def test_coefficients_move_and_scale_each_band(station):
    options = "--hole-asymmetry", -0.2, "--shaft-asymmetry", 0.3, "--hole-scatter", 1.2, "--shaft-scatter", 0.8
    found = station("clearance", "25 H7/g6", *options, "--json").json
    mean, half = 24 - 0.2 * 10.5 - 0.3 * 6.5, hypot(1.2 * 10.5, 0.8 * 6.5)
    assert found["probable_um"] == approx([mean - half, mean + half])
    assert found["limits_um"] == [7, 41]
    assert "passes its limits" in found["warnings"][0]


def test_two_rims_agree_with_sampled_parts(station):
    found = station("clearance", "25 H7/g6", "--other-rim", "25 f7", "--json").json
    random = np.random.default_rng(0)
    above = (random.normal(-13.5, 13 / 6, 200_000) - random.normal(-30.5, 21 / 6, 200_000)) / 2
    expected = above.mean() + 3 * above.std() * np.array([-1, 1])
    assert found["decenter_um"]["horizontal"]["between_rims"] == approx(expected, abs=0.05)


def test_interference_is_said_plainly(station):
    pressed = station("clearance", "25 H7/p6", "--json").json
    assert (pressed["kind"], pressed["limits_um"]) == ("interference", [-35, -1])
    assert pressed["decenter_um"]["horizontal"] == {"from_bore": [0, 0], "between_rims": [0, 0]}
    assert "pressed" in station("clearance", "25 H7/p6").out
    assert "31.35% of pairs interfere" in station("clearance", "25 H7/k6").out
    assert station("clearance", "25 H7/h6", "--json").json["kind"] == "clearance"
    assert station("clearance", "25", "25", "--json").json["interfering"] == 0


def test_swapped_sizes_are_pointed_out(station):
    assert "hole comes first" in station("clearance", "25 g6", "25 H7").err


@pytest.mark.parametrize(
    "arguments",
    [
        ["25 H7"],
        ["25 H7", "wide"],
        ["0", "0"],
        ["25 H7/g6", "--other-rim", "f"],
        ["25 H7/g6", "--hole-scatter", "0"],
        ["25 H7/g6", "--hole-scatter", "inf"],
        ["25 H7/g6", "--shaft-asymmetry", "nan"],
    ],
)
def test_bad_input(station, arguments):
    run = station("clearance", *arguments)
    assert run.status == 2
    assert run.err.startswith("error:")
