from itertools import permutations

import numpy as np
import pytest
from scipy.stats import norm

from station.errors import MeasurementError
from station.mechanisms.coupling.drawing import Mirror
from station.mechanisms.coupling.interchange import interchange
from station.mechanisms.coupling.loading import repeatability_um
from station.mechanisms.coupling.matching import CouplingPool, match
from station.mechanisms.coupling.mirror import figure_of
from station.mechanisms.coupling.seating import SIZE, perfect_halves
from station.mechanisms.coupling.tolerances import draw, sources
from station.mechanisms.coupling.turns import turns_of
from station.pairing.search import FINAL_SOFTNESS
from tests.couplings import IRREGULAR, coupling_of

TOLERANCES = "[tolerances]\nposition_um = 30\nheight_um = 9\n"


def test_interchangeability_against_closed_forms():
    coupling = coupling_of(TOLERANCES + "[limits]\nshift_um = [900, 900, 4]")
    tally, height = interchange(coupling, 20_000, 0), 3 * np.sqrt(2 / 3)
    assert tally.std[:3] == pytest.approx([10 * np.sqrt(4 / 3)] * 2 + [height], rel=0.02)
    assert tally.good / tally.count == pytest.approx(
        2 * norm.cdf((4 - repeatability_um(coupling)) / height) - 1, abs=0.01
    )


def test_the_seed_decides_the_result():
    first, again, other = (interchange(coupling_of(TOLERANCES), 5000, seed).sums for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize("limits", ["", "[limits]\nshift_um = [9, 9, 3]\ntilt_arcsec = 10"])
@pytest.mark.parametrize(("balls", "grooves"), [(5, 5), (3, 6), (6, 3), (1, 1)])
def test_pairing_against_enumeration(limits, balls, grooves):
    coupling = coupling_of(TOLERANCES + limits, point=[10, 0, 40])
    drawn = draw(sources(coupling), np.random.default_rng(balls), 6)
    halves = [{str(n): own[n] for n in range(count)} for own, count in zip(drawn, (balls, grooves), strict=True)]
    stock, picks = CouplingPool(coupling, *halves), np.indices((balls, grooves)).reshape(2, -1).T
    costs = stock.turn_costs(stock.seat(picks, 0 * picks), FINAL_SOFTNESS).reshape(balls, grooves, 3)
    least = costs.min(axis=2) if balls <= grooves else costs.min(axis=2).T
    best = min(least[range(len(least)), order].sum() for order in permutations(range(least.shape[1]), len(least)))
    found = match(coupling, *halves)
    assert len({each.balls for each in found}) == len({each.grooves for each in found}) == len(least)
    assert sum(costs[int(each.balls), int(each.grooves), each.turn_deg // 120] for each in found) == pytest.approx(best)


def test_a_large_ball_is_turned_into_the_deep_groove():
    balls, grooves = perfect_halves()
    balls[0, SIZE], grooves[1, 2] = 0.01, -0.01 * np.sqrt(2)
    (found,) = match(coupling_of(), {"B": balls}, {"G": grooves})
    assert found.turn_deg == 120 and found.poses[120] == pytest.approx(np.zeros(6), abs=1e-5)
    assert len(turns_of(coupling_of(IRREGULAR))) == 1


def test_what_was_not_measured_widens_the_uncertainty():
    coupling, (balls, grooves) = (
        coupling_of(TOLERANCES + "[limits]\nshift_um = [5, 5, 5]", friction=0),
        perfect_halves(),
    )
    assert match(coupling, {"B": balls}, {"G": grooves})[0].verdict == "pass"
    (found,) = match(coupling, {"B": balls}, {"G": grooves * np.nan})
    assert found.verdict == "unsure"
    assert found.uncertainty[:3] == pytest.approx(1.96 * np.array([10 * np.sqrt(2 / 3)] * 2 + [np.sqrt(3)]), rel=1e-3)


def disc(hole=0.0):
    """Denser toward the middle, as a polar scan is."""
    places = (np.linspace(hole, 1, 60)[:, None] * np.exp(2j * np.pi * np.arange(180) / 180)).ravel()
    return places.real, places.imag


def test_zernike_terms_figure_and_slope():
    x, y = disc()
    squared = x * x + y * y
    low = -2 * np.sqrt(3) * (2 * squared - 1) + np.sqrt(6) * (3 * 2 * x * y + 4 * (x * x - y * y)) + 50 * x + 7
    found = figure_of(np.column_stack([500 * x, 500 * y, 1e-6 * low]), Mirror())
    assert (found.defocus, found.astigmatism_45, found.astigmatism_0) == pytest.approx((-2e-6, 3e-6, 4e-6), rel=1e-6)
    assert found.weighted_mas == pytest.approx(1970 * 2e-6 + 63700 * 5e-6)
    coma = 10 * np.sqrt(8) * (3 * squared - 2) * x
    exact, found = found, figure_of(np.column_stack([500 * x, 500 * y, 1e-6 * (low + coma)]), Mirror())
    assert found.weighted_mas == pytest.approx(exact.weighted_mas, rel=1e-4)  # a mesh is only nearly orthogonal
    assert (found.rest_rms, found.slope_rms) == pytest.approx((1e-5, 1e-5 * np.sqrt(56) / 500), rel=0.005)


def test_an_elliptical_mirror_with_a_hole():
    x, y = disc(hole=0.3)
    points = np.column_stack([700 * x, 500 * y, 1e-6 * np.sqrt(6) * (x * x - y * y)])
    found = figure_of(np.vstack([points, [690, 490, 1]]), Mirror(semi_axes=(700, 500)))
    assert (found.astigmatism_0, found.slope_rms) == pytest.approx((1e-6, 0), abs=1e-15)


@pytest.mark.parametrize("places", [np.linspace(-1, 1, 50) * (1 + 1j), np.exp(1j * np.arange(50)), np.arange(5) * 1j])
def test_a_map_that_hides_the_figure_is_refused(places):
    with pytest.raises(MeasurementError, match="Map "):
        figure_of(np.column_stack([places.real, places.imag, 0 * places.real]), Mirror())
