"""The drawing is read back from its SVG, and compared with cases that can be worked by hand."""

from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest

from station.acceptance.prediction import predict
from station.demo.parts import make_parts
from station.design.parsing import parse_design
from station.errors import InputError
from station.inventory.designs import example_text
from station.mating.stack import Kit
from station.reports.kit_section import HEIGHT, WIDTH, kit_section, most_telling_cut
from station.units import ARCSEC, UM
from station.workflows.building.describing import describe_kit
from station.workflows.results.kits import KitPrediction
from tests.designs import CONCAVE_AND_WINDOW, DOUBLET, PLANO_AND_MENISCUS, design_of, kit_of, lens, spacer

WINDOW = lens("L1", "[inf, inf]", 4)
STEP = '[[barrel.step]]\nname = "upper"\nbore = "30 H6"\nheight = 12\nseat = 27'
DESIGNS = {
    "doublet": lambda: design_of(DOUBLET),
    "plano and meniscus": lambda: design_of(PLANO_AND_MENISCUS, push=45),
    "vertical": lambda: design_of(CONCAVE_AND_WINDOW, orientation="vertical"),
    "two spacers": lambda: design_of(WINDOW + spacer("S1", 5) + spacer("S2", 5) + lens("L2", "[40, -40]", 6)),
    "stepped": lambda: design_of(WINDOW + lens("L2", "[60, -60]", 6, 'rests_on = "upper"', "30 g5"), barrel=STEP),
    **{name: lambda name=name: parse_design(example_text(name)) for name in ("starter", "objective", "four-cell")},
}


class Drawing:
    """Places are x + iy in the drawing's units, with x from the barrel's axis and y up."""

    def __init__(self, svg):
        self.root = ElementTree.fromstring(str(svg))
        self.middle = 0
        self.middle = self.line("barrel axis")[0].real
        self.words = [each.text for each in self.root.findall("{*}text")]

    def points(self, element):
        pairs = np.array([pair.split(",") for pair in element.get("points").split()], dtype=float)
        return pairs[:, 0] - self.middle - 1j * pairs[:, 1]

    def line(self, what):
        return self.points(self.root.find(f"*[@data-line='{what}']"))

    def shapes(self, part):
        return [self.points(each) for each in self.root.find(f"*[@data-part='{part}']")]

    def contacts(self, what):
        found = self.root.findall(f"*[@data-contact='{what}']")
        return [(self.points(each).mean(), "fill:#fff" in each.get("style")) for each in found]


@cache
def simulated(name):
    design = DESIGNS[name]()
    parts = {model.part.name: model for model in make_parts(design, 1, seed=5).values()}
    return design, describe_kit(predict(design, Kit("K1", parts, dict.fromkeys(parts, 0.0))))


def without_poses(kit):
    stored = kit.to_dict()
    for part in stored["parts"].values():
        part.get("seating", {}).pop("pose", None)
    return KitPrediction.model_validate(stored)


def window_at(decenter_um, tilt_arcsec, contacts=()):
    """A window that is placed by hand."""
    design = design_of(WINDOW)
    kit = describe_kit(predict(design, kit_of(design))).to_dict()
    kit["elements"][0] |= {"decenter_um": decenter_um, "tilt_arcsec": tilt_arcsec}
    for surface in kit["elements"][0]["surfaces"]:
        surface["tilt_arcsec"] = tilt_arcsec
    kit["parts"]["L1"]["seating"] |= {
        "pose": {"offset_um": decenter_um, "tilt_arcsec": tilt_arcsec, "lift_um": 0},
        "contacts": [{"on": on, "point_mm": point, "force": 1} for on, point in contacts],
    }
    return design, KitPrediction.model_validate(kit)


def distance(point, polygon):
    start = polygon
    along = np.roll(polygon, -1) - start
    share = np.clip(((point - start) * along.conj()).real / np.maximum(abs(along) ** 2, 1e-12), 0, 1)
    return np.abs(start + share * along - point).min()


@pytest.mark.parametrize(("cut_deg", "share"), [(90, 1), (270, -1), (0, 0), (30, 0.5)])
def test_a_decenter_toward_the_cut_is_drawn_to_the_right_at_the_stated_magnification(cut_deg, share):
    drawing = Drawing(kit_section(*window_at([0, 10], [0, 0]), cut_deg=cut_deg, magnification=100))
    (glass,) = drawing.shapes("L1")
    mm = np.ptp(glass.imag) / 4
    assert (glass.real.min() + glass.real.max()) / 2 / mm == pytest.approx(share * 100 * 10 * UM, abs=0.01)
    assert drawing.line("axis of L1").real / mm == pytest.approx([share, share], abs=0.01)
    assert {f"{cut_deg}°", f"{(cut_deg + 180) % 360}°", "mark", "Predicted errors ×100"} <= set(drawing.words)
    left, right = drawing.line("cut")
    assert np.angle((right - left) / np.exp(1j * np.radians(cut_deg))) == pytest.approx(0, abs=0.01)


def test_an_axis_that_leans_toward_the_cut_lowers_the_right_edge_and_the_shoulder_under_it():
    drawing = Drawing(kit_section(*window_at([0, 0], [100, 0]), cut_deg=0, magnification=100))
    slope = 100 * 100 * ARCSEC
    low, high = drawing.line("axis of L1")
    assert (high - low).real / (high - low).imag == pytest.approx(slope, rel=0.02)
    (glass,) = drawing.shapes("L1")
    assert np.polyfit(glass.real[:20], glass.imag[:20], 1)[0] == pytest.approx(-slope, rel=0.02)
    left, right = drawing.line("seat of L1")
    assert (right - left).imag / (right - left).real == pytest.approx(-slope, rel=0.1)


def test_contacts_are_drawn_where_they_are_seen_when_looking_at_the_cut():
    contacts = [("rim", [0, 12.5, 2]), ("seat", [-12, 0, 0]), ("seat", [8.5, -8.5, 0])]
    drawing = Drawing(kit_section(*window_at([0, 5], [0, 0], contacts), cut_deg=90))
    (glass,) = drawing.shapes("L1")
    [(rim, _)] = drawing.contacts("L1 on its rim")
    assert (rim.real, rim.imag) == pytest.approx((glass.real.max(), glass.imag.mean()), abs=0.3)
    assert drawing.shapes("barrel")[1].real.min() < rim.real and distance(rim, drawing.shapes("barrel")[1]) < 0.1
    (behind, is_hollow), (before, is_hollow_too) = drawing.contacts("L1 on its seat")
    assert (is_hollow, is_hollow_too) == (False, True)  # with 90° on the right, the viewer stands at 0°
    assert behind == pytest.approx(drawing.line("seat of L1").mean(), abs=0.1)
    assert before.real < -0.5 * glass.real.max()


def test_a_convex_lens_that_is_pushed_to_the_left_rolls_about_its_lower_centre():
    design = design_of(lens("L1", "[45, -45]", 6), push=180)
    drawing = Drawing(kit_section(design, describe_kit(predict(design, kit_of(design)))))
    assert drawing.words.index("180°") < drawing.words.index("opening") < drawing.words.index("0°")
    low, high = drawing.line("axis of L1")
    assert low.real < high.real < 0  # that centre lies toward the opening, on the barrel's axis
    (glass,) = drawing.shapes("L1")
    bore = np.unique(drawing.shapes("barrel")[1].real)[-2]
    assert glass.real.min() == pytest.approx(-bore, abs=0.1) and glass.real.max() < bore - 10


def test_the_cut_goes_through_the_error_that_takes_most_of_its_limit():
    assert most_telling_cut(*window_at([3, 0], [-100, -100])) == 45
    assert most_telling_cut(*window_at([0, -20], [30, 0])) == 90
    assert most_telling_cut(*window_at([0, 0], [0, 0])) == 90  # along the push


@pytest.mark.parametrize("stored_earlier", [False, True])
@pytest.mark.parametrize("name", DESIGNS)
def test_every_part_is_drawn_on_its_seat_inside_the_bore_and_labelled(name, stored_earlier):
    design, kit = simulated(name)
    drawing = Drawing(kit_section(design, without_poses(kit) if stored_earlier else kit))
    for joint in design.joints:
        for end in drawing.line(f"seat of {joint.part}"):
            for part in (joint.part, joint.support):
                assert min(distance(end, each) for each in drawing.shapes(part)) < 1, (joint.part, part)
        wall = drawing.shapes("barrel")[1]
        bore = np.unique(wall.real.round(1))[-2]
        assert max(abs(each.real).max() for each in drawing.shapes(joint.part)) <= bore + 0.5
        touching = [each.on for each in kit.parts[joint.part].seating.contacts]
        assert [len(drawing.contacts(f"{joint.part} on its {on}")) for on in ("seat", "rim")] == [
            touching.count("seat"),
            touching.count("rim"),
        ]
    assert all(any(words.endswith(part.serial) for words in drawing.words) for part in kit.parts.values())
    every = np.concatenate([each for part in design.parts for each in drawing.shapes(part)]) + drawing.middle
    assert 0 <= every.real.min() < every.real.max() <= WIDTH and -HEIGHT <= every.imag.min() < every.imag.max() <= 0


@pytest.mark.parametrize("name", ["doublet", "four-cell"])
def test_a_parts_pose_is_where_the_solver_put_it(name):
    design = DESIGNS[name]()
    prediction = predict(design, kit_of(design))
    kit = describe_kit(prediction)
    for part, seating in prediction.seatings.items():
        pose = kit.parts[part].seating.pose
        x, y, z = seating.world_from_part.apply(np.array([0, 0, 10.0]))
        drawn = complex(*pose.offset_um) * UM + 10 * complex(*pose.tilt_arcsec) * ARCSEC
        assert drawn == pytest.approx(complex(x, y), abs=1e-6)
        assert design.origin_z[part] + 10 + pose.lift_um * UM == pytest.approx(z, abs=1e-5)


def test_serials_stay_text_and_a_long_one_keeps_its_end():
    design, kit = simulated("doublet")
    stored = kit.to_dict() | {"kit": '"><b>'}
    stored["parts"]["L1"]["serial"] = "<script>&"
    stored["parts"]["L2"]["serial"] = "2026-WO-004711-000123"
    drawing = Drawing(kit_section(design, KitPrediction.model_validate(stored)))
    assert {"L1 <script>&", "L2 …04711-000123"} <= set(drawing.words)
    assert drawing.root.get("aria-label").startswith('Kit "><b> in section')


def test_a_kit_is_not_drawn_on_a_revision_with_other_parts():
    with pytest.raises(InputError, match="revision for which it was planned"):
        kit_section(design_of(WINDOW), simulated("doublet")[1])
