"""Coupling files for tests."""

from station.mechanisms.coupling.layout import parse_coupling

LEAST = {
    "radius": 100,
    "ball_radius": 10,
    "groove_deg": 90,
    "modulus_gpa": 210,
    "poisson": 0.3,
    "friction": 0.13,
    "preload_n": 600,
}
IRREGULAR = """
[[seat]]
at = [120, 10, 5]
groove_deg = 70
[[seat]]
at = [-40, 80, -10]
ball_radius = 14
direction_deg = 100
slope_deg = 12
[[seat]]
at = [-60, -95, 0]
groove_deg = 110
"""


def coupling_text(more="", **keys):
    return "".join(f"{key} = {value!r}\n" for key, value in (LEAST | keys).items() if value is not None) + more


def coupling_of(more="", **keys):
    return parse_coupling(coupling_text(more, **keys), "c.toml")
