"""Small designs, written as text, for tests to vary."""

from station.design.parsing import parse_design
from station.mating.stack import Kit
from station.surfaces.model import ideal_part


def head(orientation="horizontal", push=270, friction=0, barrel="", limits=""):
    return f"""
format = 1
name = "Test lens"
build = {{ orientation = "{orientation}", push = {push}, friction = {friction} }}
[limits]
decenter_um = 15
tilt_arcsec = 80
despace_um = 30
{limits}
[barrel]
bore = "25 H6"
length = 40
seat = 22
runout_um = 5
eccentricity_um = 10
{barrel}
"""


def lens(name, radii, thickness, more="", diameter="25 g5"):
    return f"""
[[stack]]
name = "{name}"
kind = "lens"
glass = "N-BK7"
diameter = "{diameter}"
radii = {radii}
thickness = "{thickness} ±0.03"
centring_arcsec = 60
{more}
"""


def spacer(name, length, more=""):
    return f"""
[[stack]]
name = "{name}"
kind = "spacer"
diameter = "25 g5"
length = "{length} ±0.01"
front_seat = 22
back_seat = 22
relief = 1.3
runout_um = 5
eccentricity_um = 10
{more}
"""


PLANO_AND_MENISCUS = (
    lens("L1", "[inf, -40]", 5)
    + spacer("S1", 6)
    + lens("L2", "[30, 55]", 4)
    + spacer("S2", 5)
    + lens("L3", "[-35, inf]", 2.5)
)
CONCAVE_AND_WINDOW = (
    lens("L1", "[-50, -28]", 4)
    + spacer("S1", 6)
    + lens("L2", "[inf, inf]", 3)
    + spacer("S2", 5)
    + lens("L3", "[45, -45]", 6)
)
DOUBLET = lens("L1", "[45, -45]", 6) + spacer("S1", 5) + lens("L2", "[-40, 60]", 2)


def design_of(stack=DOUBLET, **options):
    return parse_design(head(**options) + stack)


def kit_of(design, parts=None, clock=None):
    """Ideal parts with their marks at the barrel's, but for those given."""
    models = {name: ideal_part(part) for name, part in design.parts.items()} | (parts or {})
    return Kit("K", models, dict.fromkeys(models, 0.0) | (clock or {}))
