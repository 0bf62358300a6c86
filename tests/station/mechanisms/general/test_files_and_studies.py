from math import sqrt

import pytest

from station.errors import DesignError
from station.inventory.designs import example_text
from station.mechanisms.general.parsing import parse_assembly
from station.mechanisms.general.study import samples_needed
from tests.assemblies import pins, text


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("format = 1", "format = 2", "Upgrade"),
        ("format = 1", "format = ", "not valid TOML"),
        ("length = 3", "lenght = 3", "housing, left-pin: unknown key 'lenght'. Did you mean 'length'"),
        ("length = 3", "", "a cylinder needs 'length'"),
        ("length = 3", "length = -3", "housing.left-pin, length: it must be greater than 0"),
        ("length = 3", "length = 3\nangle = 4", "a cylinder has no 'angle'"),
        ('"cylinder"', '"cilinder"', "Did you mean 'cylinder'"),
        ('"outer"', '"inner"', "needs an outer one"),
        ("along = [1, 0, 0]", "", "needs 'along'"),
        ("along = [1, 0, 0]", "along = [1, 0, 1]", "square to"),
        ("at = [0, 0, 0]", "at = [0, 0]", r"\[x, y, z\]"),
        ("at = [0, 0, 0]", "at = [100, 0, 0]", "do not overlap"),
        ("direction = [0, 0, -1]", "direction = [0, 0, 1]", "do not face each other"),
        ("[0, 0, 1], [1, 0, 1]", "[0, 0, 0], [1, 0, 1]", "has no direction"),
        ('"hole_diameter"', '"hole_diam"', "Did you mean 'hole_diameter'"),
        ("{ 2 = ", "{ 0 = ", "not a number of waves"),
        ("wave = 5, bow = 15,", "wave = 5,", "the same keys"),
        ('name = "right-pin"', 'name = "left-pin"', "two surfaces of housing"),
        ('"housing.seat"', '"housing.sea"', "operation 1: .*Did you mean 'housing.seat'"),
        ('"housing.seat"', '"lens.face"', "not yet in place"),
        ('move = "lens"', 'move = "board"', "already in place"),
        ('relative_to = "board"', 'relative_to = "bord"', "Did you mean 'board'"),
    ],
)
def test_a_bad_file_is_refused_in_the_writers_terms(old, new, words):
    with pytest.raises(DesignError, match=words):
        parse_assembly(example_text("lamp").replace(old, new, 1), "lamp.toml")


def test_the_sample_size_is_rounded_up():
    assert samples_needed(10 / 6, 0.5) == 107


def test_a_study_finds_the_distribution_of_the_clearance(station, tmp_path):
    tables = pins([0, 1, -1], hole="4.06 ±0.03")
    (tmp_path / "pins.toml").write_text(text(tables), encoding="utf-8")
    report = station("assembly", "study", tmp_path / "pins.toml", "--samples", 100, "--jobs", 1, "--json").json
    sigma = 5 / sqrt(2)  # the mean of two radial clearances
    figure = report["reports"][0]["figures"]["y_um"]
    assert figure["mean"] == pytest.approx(30, abs=3 * sigma / 10)
    assert figure["sigma"] == pytest.approx(sigma, rel=0.2)


def test_a_study_does_not_depend_on_the_number_of_workers(station):
    one, two = (station("assembly", "study", "lamp", "--samples", 24, "--jobs", n, "--json").json for n in (1, 2))
    assert one == two
    assert sum(each["count"] for each in one["reports"][0]["by_force"]) == 24


def test_a_study_prints_for_a_person_and_refuses_an_unknown_objective(station):
    run = station("assembly", "study", "lamp", "--samples", 4, "--objective", "best-fit")
    assert "lens to LED: 4 went together" in run.out
    run = station("assembly", "study", "lamp", "--objective", "bestfit")
    assert (run.status, "Did you mean 'best-fit'" in run.err) == (2, True)
