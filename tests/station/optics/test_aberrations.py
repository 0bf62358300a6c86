import json

import numpy as np
import pytest

from station.acceptance.prediction import predict
from station.design.parsing import parse_design
from station.inventory.designs import example_text, load_design
from station.mating.outcome import build_kit
from station.optics.aberrations import (
    ABERRATIONS,
    FIELD_DIRECTIONS,
    aberrations,
    bundles,
    image_z,
    measure_rays,
    pupil_samples,
)
from station.optics.prescription import prescription_of
from station.optics.response import rigid_elements, traced_response
from station.optics.trace import Rays
from station.studies.simulator import Workshop, make_part
from station.units import UM
from station.workflows.building.optics import cached_trace, criteria_of, optics_of
from tests.designs import head, kit_of, lens
from tests.optiland_trace import trace_with_optiland

OPTICS = "[optics]\nentrance_pupil = 12\nfield_deg = 5\n"


def random_kit(design, seed):
    random = np.random.default_rng(seed)
    return kit_of(design, {name: make_part(name, part, random, Workshop(3)) for name, part in design.parts.items()})


def test_coma_agrees_with_the_samples_independent_trace(station, shared):
    found = station("sensitivities", shared / "samples/cells/design.toml", "--json").json["elements"]
    expected = np.loadtxt(shared / "samples/cells/sensitivities.csv", delimiter=",", skiprows=1, usecols=2) / 10
    assert [-each["per_um"]["coma"] for each in found] == pytest.approx(expected, abs=0.05 * np.abs(expected).max())


@pytest.mark.parametrize("light", ["+z", "-z"])
def test_moving_a_lone_lens_moves_its_image_with_it(light):
    design = parse_design(head() + OPTICS.replace("12", "3") + f'light = "{light}"' + lens("L1", "[45, -60]", 6))
    decenter, _, despace = traced_response(design).per_element[0] * UM
    assert decenter[ABERRATIONS.index("boresight")] == pytest.approx(1, abs=0.02)
    assert despace[ABERRATIONS.index("focus")] == pytest.approx(1 if light == "+z" else -1, abs=0.01)


def test_perfect_waves_give_back_the_place_of_their_foci():
    rho, aperture, edge = pupil_samples()[0], 0.05, 0.02
    foci = np.array([[0.003, -0.001, 100.01], *([0, 0, 100 + edge * way.imag] for way in FIELD_DIRECTIONS)])
    spans = foci[:, None] - 100 * aperture * np.column_stack([rho.real, rho.imag, 0 * rho.real])
    lengths = np.linalg.norm(spans, axis=-1, keepdims=True)
    rays = Rays((foci[:, None] - spans).reshape(1, -1, 3), (spans / lengths).reshape(1, -1, 3), -lengths.reshape(1, -1))
    found = dict(zip(ABERRATIONS, measure_rays(rays, 100.0)[0], strict=True))
    assert (found["boresight"], found["focus"]) == pytest.approx((3 - 1j, 10), rel=0.002)
    # A focus that is further by δ leaves δ·NA²/4√3 of defocus, RMS, with the wavefront lagging at its edge.
    assert found["image_tilt"] == pytest.approx(-1j * edge / UM * aperture**2 / 4 / 3**0.5, rel=0.01)


@pytest.mark.parametrize("example", ["objective", "four-cell"])
def test_the_linear_prediction_agrees_with_optilands_trace_of_the_posed_lenses(example):
    design = parse_design(example_text(example))
    prescription, response = prescription_of(design), traced_response(design)
    built = [build_kit(design, random_kit(design, seed))[0] for seed in range(4)]
    perfect, *posed = (
        measure_rays(trace_with_optiland(prescription, errors, bundles(prescription)), image_z(prescription))[0]
        for errors in (0 * built[0].surfaces[0], *(each.surfaces[0] for each in built))
    )
    traced = np.array(posed) - perfect
    linear = np.concatenate([response.of(each.elements, each.surfaces) for each in built])
    shares = np.abs(linear - traced) / np.sqrt(np.mean(np.abs(traced) ** 2, axis=0))
    print("worst share", shares.max())
    assert shares.max() <= 0.05


def test_turning_the_errors_turns_every_vector_aberration():
    design = parse_design(example_text("objective"))
    errors = np.tensordot(np.random.default_rng(0).normal(size=(3, 3)) * [0.01, 1e-4, 0], rigid_elements(design), 2)
    straight, turned = aberrations(prescription_of(design), np.array([errors, errors * np.exp(0.7j)]))
    assert turned[:4] == pytest.approx(straight[:4] * np.exp(0.7j), rel=0.01)


def test_the_cache_is_by_design_and_survives_damage(tmp_path, monkeypatch):
    monkeypatch.setenv("STATION_CACHE", str(tmp_path))
    design = parse_design(example_text("objective"))
    first = cached_trace(design).per_surface
    (path,) = tmp_path.iterdir()
    with monkeypatch.context() as patched:
        patched.setattr("station.workflows.building.optics.traced_response", None)
        assert np.array_equal(cached_trace(design).per_surface, first)
    path.write_bytes(path.read_bytes()[:100])
    assert np.array_equal(cached_trace(design).per_surface, first)
    assert not np.allclose(
        cached_trace(parse_design(example_text("objective").replace("39.909", "42"))).per_surface, first
    )


def test_an_exported_table_stands_in_for_the_trace(station, tmp_path):
    (tmp_path / "traced.toml").write_text(example_text("four-cell"), encoding="utf-8")
    tabled = example_text("four-cell").replace("[optics]", '[optics]\nsensitivities = "table.csv"')
    (tmp_path / "tabled.toml").write_text(tabled, encoding="utf-8")
    assert station("sensitivities", tmp_path / "traced.toml", "--out", tmp_path / "table.csv").status == 0
    traced, read = (optics_of(load_design(tmp_path / f"{name}.toml")).response for name in ("traced", "tabled"))
    assert (read.names, read.per_surface) == (traced.names, None)
    assert read.per_element == pytest.approx(traced.per_element, rel=1e-5)


def test_a_limit_on_an_aberration_decides_the_verdict():
    verdicts = []
    for limit in (10, 1e-4):
        text = head(limits=f"aberrations = {{ coma = {limit} }}") + OPTICS + lens("L1", "[45, -60]", 6)
        design = parse_design(text)
        verdicts.append(predict(design, kit_of(design), criteria_of(design)).verdict)
    assert verdicts == ["pass", "fail"]


def test_an_unknown_glass_costs_only_the_aberrations_unless_they_have_limits():
    text = head() + OPTICS + lens("L1", "[45, -60]", 6).replace("N-BK7", "N-BK8")
    assert "N-BK8" in optics_of(parse_design(text)).warnings[0]
    with pytest.raises(ValueError, match="N-BK8"):
        optics_of(parse_design(text.replace("[barrel]", "aberrations = { coma = 1 }\n[barrel]")))


def test_predict_reports_aberrations_and_exports_the_posed_kits(station, shared, tmp_path):
    sample = shared / "samples/cells"
    run = station(
        "predict", sample / "design.toml", sample / "lot", "--kits", sample / "kits.csv", "--export", tmp_path, "--json"
    )
    assert tuple(json.loads(run.out)["kits"][0]["aberrations"]) == ABERRATIONS
    assert "COORDBRK" in (tmp_path / "K1.zmx").read_text()
