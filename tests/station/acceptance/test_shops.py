"""Predictions from what an ordinary shop can measure. tests.benchmarks.accuracy does the same on many more lots."""

import shutil

import numpy as np
import pytest

from calibration.machine import ASSUMED
from station.acceptance.prediction import predict
from station.design.parsing import parse_design
from station.inventory.designs import example_text
from station.studies.probing import Scan, scan_part
from station.studies.simulator import Workshop, make_part
from station.surfaces.machine_errors import ScanError
from station.surfaces.model import model_part
from station.units import UM
from tests.accuracy import on_sample
from tests.designs import DOUBLET, design_of, kit_of, lens, spacer
from tests.shops import in_shops


@pytest.mark.parametrize(("sample", "most"), [("shop", [1.0, 12, 0.6]), ("certified", [3.0, 30, 1.0])])
def test_the_samples_of_an_ordinary_shop(shared, sample, most):
    found = on_sample(shared / "samples" / sample)
    assert np.all(found.rms <= most)
    assert np.all(found.coverage >= 0.9) and np.all(found.width < 4)


def test_the_shop_sample_without_its_machine(shared, station, tmp_path):
    folder = shutil.copytree(shared / "samples/shop", tmp_path / "shop", ignore=shutil.ignore_patterns("machine.toml"))
    found = on_sample(folder)
    assert np.all(found.rms <= [4.5, 40, 5])
    assert np.all(found.coverage >= 0.9) and np.all(found.width < 4)
    warnings = station("predict", folder / "design.toml", folder / "lot", "--kits", folder / "kits.csv", "--json").json
    assert sum("machine.toml" in each for each in warnings["warnings"]) == 1


@pytest.mark.parametrize(
    ("design", "options"),
    [
        (design_of(), {"join": "balls", "lenses": "probed"}),
        (design_of(), {"join": "balls", "lenses": "probed", "sphere": False}),
        (design_of(), {}),
        (parse_design(example_text("objective").replace("friction = 0.1", "friction = 0")), {}),
    ],
    ids=["balls", "no sphere", "certified", "cells"],
)
def test_the_uncertainty_holds_the_truth_in_other_shops(design, options):
    found = in_shops(design, Workshop(5), shops=12, parts=1, kits=3, scan=Scan(144), **options)
    assert np.all(found.coverage >= 0.85) and np.all(found.width < 4)


def scanned_kit(design, **how):
    random = np.random.default_rng(0)
    true = {name: make_part(name, part, random, Workshop(3)) for name, part in design.parts.items()}
    return kit_of(design, {n: model_part(n, t.part, scan_part(t, random, Scan(144)), **how) for n, t in true.items()})


def test_an_error_that_all_parts_share_adds_up_through_the_stack():
    """A ball that is read 1 µm too large adds 2 µm to each of four thicknesses: 8 µm together, and not 4."""
    design = design_of("".join(lens(f"L{n}", "[inf, inf]", 3) + spacer(f"S{n}", 4) * (n < 3) for n in (1, 2, 3)))
    prediction = predict(design, scanned_kit(design, scan_error=ScanError(normal_mm=1 * UM)))
    assert np.std(prediction.draws.elements[:, 2, 2].real) == pytest.approx(8 * UM, rel=0.15)


def test_an_assumed_machine_widens_the_uncertainty_and_leaves_the_figures():
    design = design_of(DOUBLET)
    exact, assumed = (predict(design, scanned_kit(design, machine=machine)) for machine in (None, ASSUMED))
    assert np.all(assumed.uncertainty > exact.uncertainty) and assumed.uncertainty[1, 2] > 5 * exact.uncertainty[1, 2]
    assert np.all(np.abs(assumed.elements - exact.elements) < 0.2 * assumed.uncertainty)
