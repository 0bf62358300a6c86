"""Designs that are awkward for a stylus, and a bench on which to probe them."""

from station.design.parsing import parse_design
from station.inventory.designs import example_text
from station.workflows.measuring.bench_file import BenchFile
from tests.designs import CONCAVE_AND_WINDOW, PLANO_AND_MENISCUS, design_of, lens, spacer

STEP = '[[barrel.step]]\nname = "upper"\nbore = "30 H6"\nheight = 14\nseat = 27'
STEPPED = lens("L1", "[45, -45]", 6) + lens("L2", "[60, -60]", 6, 'rests_on = "upper"', "30 g5")
STEEP = lens("L1", "[13.2, -200]", 12) + spacer("S1", 9) + lens("L2", "[-200, 13.5]", 2, "chamfer = 0.3")
ASPHERES = (
    lens("L1", "[9, -200]", 12, "conic = [-1.0, 0.0]")
    + spacer("S1", 6, "grades = [5.6, 6.4]")
    + lens("L2", "[80, -14]", 9, "conic = [0.0, -2.5]\nasphere = [[0.0], [6e-5, -1e-7]]")
)
LANDS = lens("L1", "[-30, 30]", 2, "front_land = 20\nback_land = 20")


def awkward_designs():
    examples = {name: parse_design(example_text(name)) for name in ("objective", "four-cell", "starter")}
    stacks = {"plano": PLANO_AND_MENISCUS, "concave": CONCAVE_AND_WINDOW, "steep": STEEP, "aspheres": ASPHERES}
    others = {name: design_of(stack) for name, stack in (stacks | {"lands": LANDS}).items()}
    return examples | others | {"stepped": design_of(STEPPED, barrel=STEP)}


def bench_of(**cmm):
    sphere = {"size": 20.0, "uncertainty_um": 0.1, "centre": [170.0, 200.0, 110.0]}
    keys = {"protocol": "ippdme", "port": "loop://", "ball_radius": 0.5, "origin": [250.0, 200.0, 80.0]}
    return BenchFile.model_validate({"format": 1, "cmm": keys | {"sphere": sphere} | cmm})
