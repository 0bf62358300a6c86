import csv
from itertools import product
from math import inf, nan

import pytest

from station.design.iso286 import GRADES, deviations_um
from station.errors import DesignError

STEP_ENDS = (3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500)


def test_agrees_with_every_reference_row(shared):
    rows = list(csv.DictReader((shared / "reference/iso286/limits.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        assert deviations_um(float(row["size_mm"]), row["class"]) == (float(row["lower_um"]), float(row["upper_um"]))


@pytest.mark.parametrize(
    ("size", "tolerance_class", "expected"),
    [
        (3, "K7", (-10, 0)),
        (3, "K9", (-25, 0)),
        (10, "K6", (-7, 2)),
        (25, "K5", (-8, 1)),
        (25, "K7", (-15, 6)),
        (500, "K8", (-68, 29)),
        (25, "k7", (2, 23)),
        (25, "k8", (0, 33)),
        (25, "J7", (-9, 12)),
        (25, "j6", (-4, 9)),
        (2, "j8", (-6, 8)),
        (25, "JS7", (-10.5, 10.5)),
        (25, "Js7", (-10.5, 10.5)),
        (150, "f6", (-68, -43)),
        (400, "E7", (125, 182)),
        (500, "D11", (230, 630)),
        (40, "m6", (9, 25)),
        (40, "n6", (17, 33)),
        (40, "p6", (26, 42)),
    ],
)
def test_values_of_the_standard(size, tolerance_class, expected):
    assert deviations_um(size, tolerance_class) == expected


def test_a_step_includes_its_upper_end():
    assert deviations_um(30, "H7") == (0, 21)
    assert deviations_um(30.001, "H7") == (0, 25)


def test_clearance_holes_mirror_their_shafts():
    for size, letter, grade in product(STEP_ENDS, "defgh", GRADES):
        lower, upper = deviations_um(size, f"{letter}{grade}")
        assert deviations_um(size, f"{letter.upper()}{grade}") == (-upper, -lower)


def test_a_k_fit_is_the_same_on_hole_basis_and_shaft_basis():
    def clearances(size, hole, shaft):
        (hole_low, hole_high), (shaft_low, shaft_high) = deviations_um(size, hole), deviations_um(size, shaft)
        return hole_low - shaft_high, hole_high - shaft_low

    for size, grade in product(STEP_ENDS[1:], (6, 7, 8)):
        assert clearances(size, f"K{grade}", f"h{grade - 1}") == clearances(size, f"H{grade}", f"k{grade - 1}")


@pytest.mark.parametrize(("tolerance_class", "cure"), [("K9", "K8"), ("J5", "J6"), ("J9", "J8"), ("j8", "j7")])
def test_a_blank_in_the_standard_is_refused_with_the_grades_that_exist(tolerance_class, cure):
    with pytest.raises(DesignError, match=f"does not define {tolerance_class} at 25 mm.*{cure}"):
        deviations_um(25, tolerance_class)


@pytest.mark.parametrize("tolerance_class", ["H4", "H12", "M7", "s6", "jS6", "H", "7", "", "H07", "H7/g6"])
def test_unknown_classes_are_refused(tolerance_class):
    with pytest.raises(DesignError, match="write the deviations"):
        deviations_um(25, tolerance_class)


@pytest.mark.parametrize("size", [0, -1, 500.001, inf, nan])
def test_sizes_out_of_range_are_refused(size):
    with pytest.raises(DesignError, match="up to 500 mm"):
        deviations_um(size, "H7")
