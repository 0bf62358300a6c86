"""Values that cannot all be true of one part are never blended, and honest repeats are never taken for such."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from station.design.parsing import parse_design
from station.inventory.designs import example_text
from station.studies.probing import Scan, scan_part, two_point_size
from station.studies.simulator import Workshop, make_part
from station.surfaces.evidence.centring import Centring
from station.surfaces.model import Readings, model_part
from station.units import ARCSEC, UM
from tests.benchmarks.contradictions import FLAWED, among_repeats

PARTS = parse_design(example_text("objective")).parts
LENS = PARTS["L1"]


def of_readings(key, *values, part=LENS, **stated):
    return model_part("X", part, readings={key: Readings(values, **stated)})


def tilt(value, sigma=2, directed=True):
    return Centring("front", complex(value) * ARCSEC, sigma * ARCSEC, directed)


@pytest.mark.parametrize(
    ("key", "first", "second", "words"),
    [
        ("thickness", 4.404, 4.504, "4.4040 mm against 4.5040 mm"),
        ("diameter", 24.898, 24.989, "24.8980 mm against 24.9890 mm"),
        ("front_radius", 39.990, 39.909, "39.9900 mm against 39.9090 mm"),
        ("index", 1.6910, 1.6901, "1.69100 against 1.69010"),
    ],
)
def test_the_latest_of_two_that_contradict_is_used_alone(key, first, second, words):
    model = of_readings(key, first, second)
    alone = of_readings(key, second)
    (dispute,) = model.disputes
    assert words in dispute and "Withdraw" in dispute and dispute in model.warnings
    assert np.array_equal(model.terms, alone.terms) and model.certified == alone.certified
    assert alone.disputes == ()


def test_all_that_agree_with_the_latest_are_used_and_a_majority_settles_nothing():
    model = of_readings("thickness", 4.500, 4.600, 4.502)
    assert model.size("thickness") == pytest.approx(4.501, abs=1e-6)
    assert model.contradictions[0].camps == ((0, 2), (1,)) and model.disputes


def test_a_drift_cannot_chain_two_distant_values_together():
    model = of_readings("thickness", 4.481, 4.492, 4.503, 4.514)
    assert model.contradictions[0].camps == ((2, 3), (0, 1))


@given(st.lists(st.integers(4400, 4600), min_size=1, max_size=8))
def test_the_size_is_never_far_from_the_latest_reading(micrometres):
    values = [each * UM for each in micrometres]
    model = of_readings("thickness", *values)
    assert abs(model.size("thickness") - values[-1]) < 26 * UM
    assert model.disputes or np.ptp(values) < 26 * UM


def test_the_threshold_follows_what_the_gauge_states():
    assert of_readings("thickness", 4.501, 4.521).disputes
    assert not of_readings("thickness", 4.501, 4.521, sigma=5 * UM).disputes
    assert not of_readings("thickness", 4.501, 4.521, sigmas=[None, 5 * UM]).disputes
    assert not of_readings("thickness", 4.50, 4.52).disputes  # a caliper
    assert not of_readings("thickness", 4.501, 4.504, sigma=0.01 * UM).disputes


def test_values_that_are_rounded_otherwise_agree():
    assert not of_readings("front_radius", 39.9087, 39.91).disputes
    assert not of_readings("index", 1.69142, 1.691).disputes


def test_a_part_that_its_scan_shows_out_of_round_may_give_differing_diameters():
    random = np.random.default_rng(3)
    true = make_part("X", PARTS["S1"], random, Workshop(form_um=50))
    readings = {"diameter": Readings([two_point_size(true, "diameter", random) for _ in range(12)])}
    assert model_part("X", true.part, None, readings).disputes
    assert not model_part("X", true.part, scan_part(true, random, Scan(240)), readings).disputes


@pytest.mark.parametrize(
    ("first", "second", "disputed"),
    [
        (tilt(20 + 5j), tilt(-20 - 5j), True),
        (tilt(20 + 5j), tilt(23 + 3j), False),
        (tilt(60, directed=False), tilt(10j), True),
        (tilt(10j), tilt(60, directed=False), True),
        (tilt(21, directed=False), tilt(-20j), False),
        (tilt(300), tilt(300 * np.exp(0.05j)), False),
    ],
)
def test_centring_is_held_against_centring_in_any_form(first, second, disputed):
    model = model_part("X", LENS, centring=[first, second])
    assert bool(model.disputes) == disputed
    if disputed:
        assert np.array_equal(model.terms, model_part("X", LENS, centring=[second]).terms)


@pytest.fixture(scope="module")
def scanned():
    random = np.random.default_rng(5)
    true = make_part("X", LENS, random)
    return true, scan_part(true, random, Scan(240))


def test_a_reading_that_contradicts_the_scan_is_not_joined_to_it(scanned):
    true, cloud = scanned
    model = model_part("X", LENS, cloud, {"thickness": Readings([true.size("thickness") + 0.1])})
    assert "gauge and cloud disagree on its thickness" in model.disputes[0] and model.contradictions[0].with_scan
    assert model.size("thickness") == pytest.approx(model_part("X", LENS, cloud).size("thickness"), abs=1e-6)


def test_a_gauge_that_is_a_little_off_the_scan_only_warns(scanned):
    true, cloud = scanned
    model = model_part("X", LENS, cloud, {"thickness": Readings([true.size("thickness") + 8 * UM])})
    assert "The uncertainty is widened" in model.warnings[0] and model.disputes == ()


@pytest.mark.parametrize("certified", [tilt(400), tilt(400, directed=False)])
def test_a_centring_that_contradicts_the_scan_is_disputed(scanned, certified):
    (found,) = model_part("X", LENS, scanned[1], centring=[certified]).contradictions
    assert (found.what, found.name, found.with_scan) == ("centring", "front", True)


def test_honest_repeats_on_flawed_parts_raise_no_alarm():
    sets, alarms = among_repeats(FLAWED, noise_um=2, each=10)
    assert min(sets[kind] for kind in ("sizes", "radii", "centring")) > 100
    assert sum(alarms.values()) == 0
