from math import hypot, inf

import numpy as np
import pytest

from station.alignment import Move, plan_moves
from station.alignment.words import describe_move
from station.cli.building.align import print_advice
from station.optics.sensitivities import Sensitivities
from station.workflows.results.advice import describe_plan


@pytest.fixture
def align_projection_lens(station, shared):
    folder = shared / "samples/projection-lens"
    return lambda observed, *options: station(
        "align", "--sensitivities", folder / "sensitivities.csv", "--observed", folder / observed, *options
    )


@pytest.fixture
def align(station, tmp_path):
    def run(observed, *options):
        (tmp_path / "s.csv").write_text("element,step_um,coma,edge\nL1,10,0.1,0\nL2,10,0,0.1\n")
        (tmp_path / "o.csv").write_text(f"aberration,x,y\n{observed}\n")
        return station("align", "--sensitivities", tmp_path / "s.csv", "--observed", tmp_path / "o.csv", *options)

    return run


def test_c6_alone_cures_the_edge_of_the_field(align_projection_lens):
    result = align_projection_lens("edge-of-field.csv", "--json").json
    assert [move["element"] for move in result["moves"]] == ["C6"]
    assert result["reached"]
    assert result["residual_rss_um"] <= 0.1 * result["observed_rss_um"]


def test_c2_cures_coma_on_axis_and_a_touch_of_c6_takes_out_what_it_adds_at_the_edge(align_projection_lens):
    alone = align_projection_lens("coma-on-axis.csv", "--max-moves", 1, "--json").json
    assert [move["element"] for move in alone["moves"]] == ["C2"]
    left = hypot(0.005, 0.003) / hypot(0.039, 0.005, 0.003)  # 15 %, so one move falls short of nine tenths
    assert alone["residual_rss_um"] / alone["observed_rss_um"] == pytest.approx(left)
    result = align_projection_lens("coma-on-axis.csv", "--json").json
    assert [move["element"] for move in result["moves"]] == ["C2", "C6"]
    assert hypot(*result["moves"][1]["shift_um"]) < 1
    assert result["reached"]


def test_travel_and_the_number_of_moves_are_kept(align_projection_lens):
    result = align_projection_lens("edge-of-field.csv", "--travel-um", 3, "--max-moves", 2, "--json").json
    assert [hypot(*move["shift_um"]) for move in result["moves"]] == pytest.approx([3, 3])
    assert not result["reached"]


def test_a_person_is_told_how_far_and_which_way(align):
    run = align("coma,-0.26,0.15\nedge,0,0")
    assert (run.status, run.err) == (0, "")
    assert "Shift L1 by 30.0 µm toward 4 o'clock, seen from the opening (x +26.0, y -15.0 µm)." in run.out
    assert "Goal reached" in run.out


def test_a_person_is_told_when_nothing_is_needed_or_nothing_is_enough(align):
    assert "No shift is needed" in align("coma,0,0").out
    assert "Goal not reached" in align("coma,1,0", "--travel-um", 5).out


@pytest.mark.parametrize(("shift", "hour"), [(5, 3), (5j, 12), (-5, 9), (-5j, 6), (-5 - 0.1j, 9), (-3 + 5j, 11)])
def test_the_clock_face(shift, hour):
    assert f"toward {hour} o'clock" in describe_move(Move("L1", complex(shift), at_end_of_travel=False))


def test_warnings_go_to_standard_error_and_names_keep_the_observation_s_spelling(align):
    run = align("Coma,0.1,0", "--json")
    assert list(run.json["residual"]) == ["Coma"]
    assert "'edge' was not observed" in run.err


def test_limits_are_shown(capsys):
    table = Sensitivities(("L1",), ("coma",), np.array([[0.01]]))
    plan = plan_moves(table, {"coma": 0.1}, travel_um={"L1": inf}, limits={"coma": 0.025})
    print_advice(describe_plan(plan))
    assert "0.0250" in capsys.readouterr().out
    assert describe_plan(plan).limits == {"coma": 0.025}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["comma,1,0"], "Did you mean 'coma'?"),
        (["coma,nan,0"], "o.csv, line 2"),
        (["coma,1,0", "--travel-um", "nan"], "travel"),
        (["coma,1,0", "--travel-um", -1], "--travel-um"),
        (["coma,1,0", "--max-moves", -1], "--max-moves"),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(align, arguments, cause):
    run = align(*arguments)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err
