"""Lots that are partial or untidy, as a new user brings them."""

import numpy as np
import pytest

from tests.station.oracle.designs import design, lens
from tests.station.oracle.parts import Shop, cloud, turn
from tests.station.oracle.trial import trial

SINGLET = design(250, lens(40, -60))


@pytest.fixture
def predict(station, tmp_path):
    """Predicts a singlet, after passing the rows of one of its lot's files through `change`."""
    arguments, _ = trial(tmp_path, SINGLET, seed=1)

    def run(name="readings.csv", change=list):
        path = tmp_path / "lot" / name
        header, *rows = path.read_text().splitlines()
        path.write_text("\n".join([header, *change(rows)]) + "\n")
        return station(*arguments)

    return run


@pytest.mark.parametrize("features", [("bore",), ("bore", "seat_wall"), ("seat_face",)])
def test_a_partial_scan_is_not_taken_for_another_part(predict, features):
    run = predict("clouds/barrel-1.csv", lambda rows: [row for row in rows if row.startswith(features)])
    assert run.status == 0, run.err


def test_points_exported_three_times_count_once(predict):
    once = predict().json
    assert predict("clouds/P1-1.csv", lambda rows: rows * 3).json == once


def test_a_missed_point_written_as_a_huge_number_is_named(predict):
    run = predict("clouds/P1-1.csv", lambda rows: [*rows, "rim,1e300,0,0"])
    assert run.status == 2
    assert "'rim' has a coordinate of 1e+300" in run.err


@pytest.mark.parametrize(("places", "warned"), [(5, True), (8, False)])
def test_rings_probed_at_the_same_few_places_are_warned_of(predict, places, warned):
    features = Shop().make(SINGLET)[1].features
    rows = [
        f"{name},{x},{y},{z}"
        for name, feature in features.items()
        for x, y, z in np.vstack([feature.probe(turn(places), share) for share in (0.2, 0.5, 0.8)])
    ]
    warnings = predict("clouds/P1-1.csv", lambda _: rows).json["warnings"]
    assert any("fewer than 6 places" in warning for warning in warnings) == warned


def test_a_row_that_only_declares_a_serial_may_be_short(predict):
    full = predict().json
    assert predict(change=lambda rows: [row.rstrip(",") for row in rows]).json == full


@pytest.mark.parametrize("row", ["P1-1", "P1-1,P1,diameter", "P1-1,P1,diameter,20.0"])
def test_a_reading_that_is_cut_short_is_still_refused(predict, row):
    run = predict(change=lambda rows: [*rows, row])
    assert run.status == 2
    assert "line 4: the row is cut short" in run.err


@pytest.mark.parametrize(
    ("offset", "status", "words"), [(0.08, 0, "eccentricity of 'seat_wall'"), (1.5, 2, "not a scan")]
)
def test_an_eccentric_seat_is_flagged_unless_it_is_beyond_belief(predict, offset, status, words):
    barrel = Shop().make(SINGLET)[0]
    barrel.features["seat_wall"].centre = (offset, 0)
    run = predict("clouds/barrel-1.csv", lambda _: cloud(barrel, np.random.default_rng(0)).splitlines()[1:])
    assert run.status == status
    assert words in run.err
