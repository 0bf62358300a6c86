import numpy as np
import pytest

from station.design.parsing import parse_design
from station.errors import DesignError
from station.optics.aberrations import bundles, image_z
from station.optics.export import zemax_text
from station.optics.prescription import prescription_of
from station.optics.trace import HEIGHT, TILT, Rays, trace
from station.workflows.designing.lens_import import import_lens
from tests.optiland_trace import trace_surfaces, trace_with_optiland

DESIGN = """
format = 1
name = "Doublet and meniscus"
build = {{ orientation = "vertical" }}
barrel = {{ bore = 25, length = 30, seat = 22 }}
[optics]
wavelength_um = 0.55
entrance_pupil = 8
field_deg = 6
{optics}
[[stack]]
name = "A"
kind = "cell"
diameter = 25
length = 14
front_seat = 22
back_seat = 22
vertex = 1
glass = ["N-BK7", "N-SF2"]
radii = [40, -30, -90]
thickness = [6, 2]
[[stack]]
name = "B"
kind = "cell"
diameter = 25
length = 8
front_seat = 22
back_seat = 22
vertex = 2
glass = "S-LAH66"
radii = [30, 45]
thickness = 3
{shape}
"""
ASPHERE = "conic = [-0.7, 1.5]\nasphere = [[2e-5, -3e-8], [-1e-5]]"
CASES = {
    "spheres": ('stop = "A.back"', ""),
    "aspheres": ('stop = "A.back"\nstop_offset = 4', ASPHERE),
    "finite": ('stop = "A.front"\nstop_offset = -5\nobject_distance = 150', ASPHERE),
    "backward": ('stop = "B.front"\nstop_offset = -3\nlight = "-z"\nobject_distance = 200', ASPHERE),
}


@pytest.fixture(params=CASES)
def lens(request):
    optics, shape = CASES[request.param]
    return prescription_of(parse_design(DESIGN.format(optics=optics, shape=shape)))


def pose(lens, scale=1.0):
    """Errors far larger than a kit's, so that second-order faults show."""
    x, y = np.random.default_rng(4).normal(size=(2, len(lens.surfaces), 3))
    return scale * (x + 1j * y * [1, 0, 1]) * [0.005, 0.05, 0.1]


def assert_same(ours, theirs, within):
    for key in ("points", "directions", "path"):
        np.testing.assert_allclose(getattr(theirs, key), getattr(ours, key), rtol=0, atol=within)


def test_the_tracer_agrees_with_optiland(lens):
    errors, rays = pose(lens), bundles(lens)
    assert_same(trace(lens, errors[None], rays), trace_with_optiland(lens, errors, rays), 1e-9)


def test_a_surface_has_its_tilt_and_height_where_the_axis_pierces_it(lens):
    errors, first = pose(lens, 0.1), lens.surfaces[0]
    axis = Rays(np.array([[[0, 0, first.cap.z - 1]]]), np.array([[[0.0, 0, 1]]]), np.zeros((1, 1)))
    ray = trace(lens, errors[None], axis, 1)
    wanted = -errors[-1] if lens.reversed else errors[0]
    normal = first.index * ray.directions[0, 0] - [0, 0, 1]
    assert complex(*normal[:2]) / normal[2] == pytest.approx(wanted[TILT], abs=1e-8)
    assert ray.points[0, 0, 2] - first.cap.z == pytest.approx(wanted[HEIGHT].real, abs=1e-8)


def test_the_exported_kit_traces_alike_in_optiland(lens, tmp_path):
    from optiland.fileio import load_zemax_file

    errors, rays, path = pose(lens), bundles(lens), tmp_path / "kit.zmx"
    path.write_text(zemax_text(lens, errors, "K1\nSURF 0"), encoding="utf-8")
    surfaces = load_zemax_file(str(path)).surfaces.surfaces[1:]
    for surface in surfaces:
        surface.geometry.tol = 1e-12  # its reader stops an asphere's iteration at 1e-6 mm
    origin_z = image_z(lens) - float(surfaces[-1].geometry.cs.z)
    ours = trace(lens, errors[None], rays)
    step = (image_z(lens) - ours.points[..., 2]) / ours.directions[..., 2]
    ours = Rays(ours.points + step[..., None] * ours.directions, ours.directions, ours.path + step)
    assert_same(ours, trace_surfaces(surfaces, lens, rays, origin_z), 1e-9)


def test_a_perfect_kit_imports_as_the_same_lens(lens, tmp_path):
    path = tmp_path / "kit.zmx"
    path.write_text(zemax_text(lens, pose(lens, 0.0), "K1"), encoding="utf-8")
    again = prescription_of(parse_design(import_lens(path).design_text))

    def figures(each):
        start = each.surfaces[0].cap.z
        return each.focal_length, each.stop_z - start, each.stop_after, each.object_z - start, each.field_deg

    assert figures(again) == pytest.approx(figures(lens), abs=1e-8)


def test_a_lens_without_a_pupil_is_refused():
    lens = prescription_of(parse_design(DESIGN.format(optics="", shape="").replace("entrance_pupil = 8", "")))
    with pytest.raises(DesignError, match="entrance_pupil"):
        zemax_text(lens, pose(lens), "K1")
