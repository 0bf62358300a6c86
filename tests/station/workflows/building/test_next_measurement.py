import numpy as np
import pytest

from calibration.machine import ASSUMED
from station.acceptance.prediction import predict
from station.studies.probing import Scan, scan_part
from station.surfaces.model import Readings, ideal_part, model_part
from station.units import ARCSEC, UM
from station.workflows.building.describing import describe_kit
from station.workflows.building.next_measurement import next_measurement
from tests.designs import DOUBLET, design_of, kit_of, lens

LOOSE = "decenter_um = 500, tilt_arcsec = 5000, despace_um = 500"


def limited(**limits):
    """A doublet of which only these figures of L2 are limited, and whose lenses are round."""
    own = ", ".join(f"{key} = {limits.get(key, 5000)}" for key in ("decenter_um", "tilt_arcsec", "despace_um"))
    stack = DOUBLET.replace('name = "L1"', f'name = "L1"\nform_um = 0\nlimits = {{ {LOOSE} }}')
    return design_of(stack.replace('name = "L2"', f'name = "L2"\nform_um = 0\nlimits = {{ {own} }}'))


def test_an_ungauged_thickness_is_named_and_gauging_it_gains_what_was_said():
    design = limited(despace_um=10)
    before, after = (
        predict(design, kit_of(design, {"L1": model_part("L1-7", design.parts["L1"], None, readings)}))
        for readings in ({}, {"thickness": Readings([6.0])})
    )
    helpful = next_measurement(before)
    assert (helpful.measurement, helpful.serial, helpful.figure) == ("gauge", "L1-7", "L2 despace")
    assert helpful.leaves == pytest.approx(after.uncertainty[1, 2] / before.uncertainty[1, 2], abs=0.1)
    assert "gauge the thickness of L1-7" in describe_kit(before).notes[-1]
    assert after.verdict == "pass" and describe_kit(after).measure_next is None


def test_an_unknown_wedge_asks_for_the_centring():
    design = limited(tilt_arcsec=40)
    gauged = {"diameter": Readings([24.9885]), "thickness": Readings([6.0])}
    prediction = predict(design, kit_of(design, {"L1": model_part("L1-7", design.parts["L1"], None, gauged)}))
    assert prediction.verdict == "unsure" and prediction.uncertainty[1, 1] > 40 * ARCSEC
    assert (next_measurement(prediction).measurement, next_measurement(prediction).part) == ("centring", "L1")


def test_an_undeclared_machine_asks_for_the_sphere():
    design, random = limited(decenter_um=9), np.random.default_rng(0)
    parts = {
        name: model_part(name, part, scan_part(ideal_part(part), random, Scan(144)), machine=ASSUMED)
        for name, part in design.parts.items()
    }
    prediction = predict(design, kit_of(design, parts))
    assert prediction.verdict == "unsure" and next_measurement(prediction).measurement == "sphere"


def test_where_float_decides_no_measurement_of_the_parts_is_promised_to():
    design = design_of(lens("L1", "[inf, -40]", 5, "limits = { decenter_um = 5 }"), orientation="vertical")
    prediction = predict(design, kit_of(design))
    assert prediction.uncertainty[0, 0] > 5 * UM
    assert next_measurement(prediction).measurement == "built"
