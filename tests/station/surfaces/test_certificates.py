import numpy as np
import pytest

from station.acceptance.prediction import predict
from station.errors import MeasurementError
from station.studies.probing import Scan, scan_part
from station.studies.simulator import make_part
from station.surfaces.evidence.centring import Centring
from station.surfaces.model import Readings, model_part
from station.surfaces.position import LEAN
from station.units import ARCSEC, UM
from tests.designs import design_of, kit_of, lens

DESIGN = design_of(lens("L1", '["45 ±0.1", inf]', 6, "form_um = 0"))
LENS = DESIGN.parts["L1"]
GAUGED = {"diameter": Readings([24.9885]), "thickness": Readings([6.0])}


def centring(surface, arcsec, directed=True):
    return Centring(surface, arcsec * ARCSEC, 2 * ARCSEC, directed)


def predicted(model, clock_deg=0):
    return predict(DESIGN, kit_of(DESIGN, {"L1": model}, {"L1": np.radians(clock_deg)}))


def sigma(model, surface):
    return np.linalg.norm(model.modes[:, list(model.surfaces).index(surface), LEAN], axis=0) / ARCSEC


@pytest.mark.parametrize("clock_deg", [0, 90])
def test_a_certified_tilt_comes_out_with_its_sign_and_turns_with_the_mark(clock_deg):
    true, wedged = (
        model_part("X", LENS, None, GAUGED, centring=[centring("front", 0j), centring("back", tilt)])
        for tilt in (0j, 40 - 10j)
    )
    change = predicted(wedged, clock_deg).surfaces[1, 0] - predicted(true, clock_deg).surfaces[1, 0]
    assert change / ARCSEC == pytest.approx((40 - 10j) * np.exp(1j * np.radians(clock_deg)), abs=0.2)
    assert sigma(wedged, "back") == pytest.approx(2, rel=0.01) and wedged.centred == {"front", "back"}


def test_a_size_alone_moves_nothing_and_sets_the_uncertainty():
    model = model_part("X", LENS, centring=[centring("front", 10, directed=False)])
    assert not model.terms[:, LEAN].any() and not model.centred
    assert sigma(model, "front") == pytest.approx(np.hypot(10 / np.sqrt(2), 2))
    assert sigma(model, "back") == pytest.approx(20)


@pytest.mark.parametrize("directed", [True, False])
def test_a_certificate_beyond_the_tolerance_is_flagged_and_not_pulled_back(directed):
    model = model_part("X", LENS, centring=[centring("front", 300, directed)])
    assert model.out_of_tolerance == ("the centring error of 'front' is 300.0 arcsec, over 60.0",)


def test_a_certified_radius_moves_the_vertex_by_its_sag_at_the_seat():
    heights = [
        predicted(model_part("X", LENS, None, GAUGED | {"front_radius": Readings([radius])})).elements[0, 2].real
        for radius in (45.0, 45.09)
    ]
    sags = [radius - np.sqrt(radius**2 - 11**2) for radius in (45.0, 45.09)]
    assert heights[1] - heights[0] == pytest.approx(sags[0] - sags[1], abs=0.02 * UM)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("front_radius", -45.0, "wrong sign"),
        ("front_radius", 45 / 25.4, "25.4"),
        ("back_radius", 45.0, "cannot be L1's"),
        ("index", 517.0, "no glass's"),
    ],
)
def test_a_certificate_of_another_lens_is_refused(key, value, words):
    with pytest.raises(MeasurementError, match=words):
        model_part("X", LENS, None, {key: Readings([value])})


@pytest.fixture(scope="module")
def scanned():
    random = np.random.default_rng(5)
    true = make_part("X", LENS, random)
    return true, scan_part(true, random, Scan(240))


def test_a_true_certificate_agrees_with_the_scan(scanned):
    true, cloud = scanned
    tilts = [Centring(name, complex(*true.surfaces[name].position[LEAN]), 2 * ARCSEC) for name in LENS.optical]
    radius = 1 / (1 / 45 + true.surfaces["front"].position[1])
    assert not model_part("X", LENS, cloud, {"front_radius": Readings([radius])}, centring=tilts).warnings


@pytest.mark.parametrize(
    ("readings", "centrings", "words"),
    [
        ({}, [centring("back", -55 - 20j)], "disagree on the centring of 'back'"),
        ({}, [centring("back", 150, directed=False)], "disagree on the centring of 'back'"),
        ({"front_radius": Readings([45.3])}, [], "disagree on the radius of 'front'"),
    ],
)
def test_a_certificate_that_contradicts_the_scan_is_named_and_widens_it(scanned, readings, centrings, words):
    plain = model_part("X", LENS, scanned[1])
    model = model_part("X", LENS, scanned[1], readings, centring=centrings)
    assert words in model.warnings[0]
    assert np.any(predicted(model).uncertainty > 1.5 * predicted(plain).uncertainty)


def test_of_certificates_that_contradict_each_other_the_latest_is_used_and_the_part_is_disputed():
    model = model_part("X", LENS, centring=[centring("front", 40), centring("front", -40)])
    assert "certificates disagree" in model.warnings[0] and model.disputes == model.warnings[:1]
    assert np.array_equal(model.terms, model_part("X", LENS, centring=[centring("front", -40)]).terms)


def test_a_contradicting_certificate_condemns_no_other_surface():
    random = np.random.default_rng(5)
    cloud = scan_part(make_part("X", LENS, random), random, Scan(240))
    faults = model_part("X", LENS, cloud, centring=[centring("front", 400)]).out_of_tolerance
    assert not any("'back'" in words for words in faults)
