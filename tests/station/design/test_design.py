import pytest

from station.design.joints import self_centres
from station.design.parsing import parse_design
from station.design.sizes import Size, parse_size
from station.errors import DesignError
from tests.designs import DOUBLET, design_of, head, lens, spacer


@pytest.mark.parametrize(
    ("written", "size"),
    [
        (29, Size(29)),
        ("6.518 ±0.04", Size(6.518, -0.04, 0.04)),
        ("6.518 +-0.04", Size(6.518, -0.04, 0.04)),
        ("6.518+/-.04", Size(6.518, -0.04, 0.04)),
        ("25 +0.021/0", Size(25, 0, 0.021)),
        ("25 -0.007/-0.02", Size(25, -0.02, -0.007)),
        ("25 0/-0.013", Size(25, -0.013, 0)),
        ("Ø25 H7", Size(25, 0, 0.021)),
    ],
)
def test_sizes_as_drawings_write_them(written, size):
    assert vars(parse_size(written)) == pytest.approx(vars(size))


@pytest.mark.parametrize("written", ["25,4", "25 ±", "big", True, float("nan"), "25 Z7", [1]])
def test_what_is_no_size_is_refused(written):
    with pytest.raises(DesignError):
        parse_size(written)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (head() + lens("L1", "[45, -45]", 6, "centering_arcsec = 1"), ["L1", "Did you mean 'centring_arcsec'"]),
        (head() + lens("L1", "[20, -20]", 3), ["L1", "edge thickness"]),
        (head() + lens("L1", "[10, inf]", 12), ["L1", "cannot reach"]),
        (head() + lens("L1", "[45, -45]", 6, diameter="21 g5"), ["L1", "wider"]),
        (head() + lens("L1", "[45, -45]", 6, diameter="27 g5"), ["L1", "bore"]),
        (head() + lens("L1", "[45, -45]", 6) + lens("L2", "[45, -45]", 6), ["L1", "L2", "glass touches glass"]),
        (head() + lens("L1", "[45, -45]", 6) + spacer("S", 2) + lens("L2", "[45, 90]", 6), ["L1", "L2", "touches"]),
        (head() + DOUBLET.replace("relief = 1.3", ""), ["S1", "relief"]),
        (head() + DOUBLET.replace("back_seat = 22", "back_seat = 26"), ["S1", "back_seat"]),
        (head() + DOUBLET.replace('"L2"', '"L1"'), ["'L1' is taken"]),
        (head() + DOUBLET.replace('kind = "spacer"', 'kind = "ring"'), ["S1", "lens, spacer, cell"]),
        (head() + lens("L1", "[45, 0]", 6), ["L1", "inf"]),
        (head() + lens("L1", "[45, -45, 30]", 6), ["L1", "radii"]),
        (head() + spacer("S1", 5), ["no lens"]),
        (head().replace("length = 40", "length = 5") + DOUBLET, ["L2", "barrel"]),
        (head().replace("format = 1", "format = 2") + DOUBLET, ["format 2", "Upgrade"]),
        (head().replace(", push = 270", "") + DOUBLET, ["push"]),
        (head().replace('"25 H6"', "25 H6") + DOUBLET, ["TOML", "line"]),
    ],
)
def test_a_faulty_design_is_refused_by_name(text, words):
    with pytest.raises(DesignError) as refusal:
        parse_design(text, "mine.toml")
    assert all(word in str(refusal.value) for word in ["mine.toml", *words]), refusal.value


def test_a_lens_sinks_into_its_seat_by_its_sag():
    assert design_of().origin_z["L1"] == pytest.approx(-(45 - (45**2 - 11**2) ** 0.5))


def test_a_seat_on_concave_glass_is_a_raised_ring_with_a_shorter_rim():
    ring = design_of().parts["S1"]
    assert (ring.wall("front_wall").outward, ring.wall("back_wall").outward) == (-1, 1)
    assert ring.wall("rim").span == pytest.approx((0, 5 - 1.3))


def test_too_little_relief_is_a_warning():
    assert "relief" in design_of(DOUBLET.replace("relief = 1.3", "relief = 0.1")).warnings[0]


def test_an_item_overrides_the_limits():
    design = design_of(lens("L1", "[45, -45]", 6, "limits = { decenter_um = 5 }"))
    assert design.limits[0, [0, 2]] == pytest.approx([0.005, 0.030])


def test_an_equiconvex_lens_centres_itself_and_a_concentric_meniscus_does_not():
    assert self_centres(0.25, -0.25, friction=0.15)
    assert not self_centres(0.25, -0.25, friction=0.26)
    assert not self_centres(0.25, 0.25, friction=0.01)
