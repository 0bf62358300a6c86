"""Ball centres are made here from the sag's own formula, with normals by finite differences."""

import numpy as np
import pytest

from station.inventory.imports.compensation import surface_points
from station.studies.probing import Scan, any_pose, scan_part
from station.studies.simulator import Workshop, make_part
from station.surfaces.model import model_part
from station.units import UM
from tests.designs import design_of, lens

SURFACES = {
    "paraboloid": (15.0, -1.0, 0.0),
    "hyperboloid": (8.0, -2.3, 0.0),
    "ellipsoid and fourth order": (12.0, -0.6, 3e-5),
    "gull wing": (20.0, 0.0, -1.3e-4),
    "steep sphere": (12.8, 0.0, 0.0),
    "steep concave sphere": (-13.5, 0.0, 0.0),
}


def part_of(radius, conic, fourth):
    more = f"conic = [0, {conic}]\nasphere = [[], [{-fourth}]]"
    return design_of(lens("L1", f"[inf, {-radius}]", 13, more)).parts["L1"]


def centres_of(radius, conic, fourth, ball, thickness, diameter):
    def back(r):
        return thickness - r**2 / (radius * (1 + np.sqrt(1 - (1 + conic) * (r / radius) ** 2))) - fourth * r**4

    angle, r = np.tile(np.arange(36) * np.pi / 18, 3), np.repeat([3.0, 8.0, 12.2], 36)
    normal = 1j - (back(r + 1e-6) - back(r - 1e-6)) / 2e-6
    sections = {
        "back": r + 1j * back(r) + ball * normal / abs(normal),
        "front": r - 1j * ball,
        "rim": diameter / 2 + ball + 1j * np.repeat([0.2, 0.5, 0.8], 36) * back(12.5),
    }
    return {
        name: np.column_stack([s.real * np.cos(angle), s.real * np.sin(angle), s.imag]) for name, s in sections.items()
    }


@pytest.mark.parametrize("ball", [0.5, 1.5, 3.0])
@pytest.mark.parametrize("name", SURFACES)
def test_ball_centres_give_the_true_sizes_in_any_frame(name, ball):
    pose = any_pose(np.random.default_rng(list(SURFACES).index(name)))
    centres = {key: pose.apply(own) for key, own in centres_of(*SURFACES[name], ball, 13.02, 24.99).items()}
    part = part_of(*SURFACES[name])
    model = model_part("X", part, surface_points(part, centres, ball))
    assert (model.size("thickness"), model.size("diameter")) == pytest.approx((13.02, 24.99), abs=0.01 * UM)
    assert model.fits["back"].noise_mm < 0.01 * UM


@pytest.mark.parametrize("name", SURFACES)
def test_simulated_scans_of_these_are_not_refused(name):
    part = part_of(*SURFACES[name])
    for seed in range(3):
        random = np.random.default_rng(seed)
        true = make_part("X", part, random, Workshop(4))
        model = model_part("X", part, scan_part(true, random, Scan(180)))
        assert model.size("thickness") == pytest.approx(true.size("thickness"), abs=0.4 * UM)


def test_the_outside_case_of_an_asphere(station, shared):
    folder = shared / "cases"
    run = station(
        "predict", folder / "asphere.toml", folder / "asphere", "--kits", folder / "asphere/kits.csv", "--json"
    )
    sizes = run.json["kits"][0]["parts"]["L1"]["sizes_mm"]
    assert sizes == pytest.approx({"thickness": 8.012, "diameter": 24.99}, abs=0.1 * UM)
