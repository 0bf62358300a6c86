import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import FileError
from drivers.files.scans.open3d_loading import APT_LINE, load_open3d
from drivers.files.scans.points import read_point_file, read_points

POINTS = np.random.default_rng(0).uniform(-9, 9, (12, 3)).round(5)


def rows(start, separator, points=POINTS):
    return "".join(start + separator.join(f"{value:.5f}" for value in point) + "\n" for point in points)


TEXTS = {
    "a.xyz": "XYZIJK    METRIC\n" + rows("", ",", np.hstack([POINTS, POINTS])),
    "a.gws": "#02: rim\n#04: YZ(X)\n#06: MM\n" + rows("#03: ", " ", POINTS[:, [1, 2, 0]]),
    "b.gws": "#04: ZX(Y)\n" + rows("#12: ", " ", POINTS[:, [2, 0, 1, 0, 1, 2]]).replace(".", ","),
    "a.ply": "ply\nformat ascii 1.0\nelement vertex 12\n"
    + "".join(f"property double {axis}\n" for axis in "xyz")
    + "end_header\n"
    + rows("", " "),
    "a.pcd": "VERSION .7\nFIELDS x y z\nSIZE 8 8 8\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 12\nHEIGHT 1\nPOINTS 12\n"
    "DATA ascii\n" + rows("", " "),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")

    def read(name, content, **choices):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_points(folder / name, **choices)

    return read


@pytest.mark.parametrize("name", TEXTS)
def test_each_format_gives_the_points_and_notices_a_cut_row(read, name):
    assert read(name, TEXTS[name]).points_mm == pytest.approx(POINTS, abs=1e-12)
    for cut in range(2, len(TEXTS[name].splitlines()[-1])):
        with pytest.raises(FileError):
            read(name, TEXTS[name][:-cut])


def test_a_doubtful_decimal_comma_is_settled_by_its_neighbours_or_refused(read):
    assert read("a.gws", "#03: 1,125 0,5 2\n").points_mm.tolist() == [[1.125, 0.5, 2]]
    with pytest.raises(FileError, match="--decimal"):
        read("a.gws", "#03: 1,125 5 2\n")


def test_xyzijk_is_in_inches_unless_it_says_metric(read):
    assert read("a.xyz", TEXTS["a.xyz"].replace("METRIC", "")).points_mm == pytest.approx(POINTS * 25.4)
    with pytest.raises(FileError, match="METRIC"):
        read("a.xyz", TEXTS["a.xyz"], unit="in")


@pytest.mark.parametrize("name", TEXTS)
@given(
    start=st.integers(0, 400),
    length=st.integers(0, 30),
    noise=st.binary(max_size=6) | st.text("09.,-e \n#:").map(str.encode),
)
def test_damage_gives_points_or_a_file_error(read, name, start, length, noise):
    whole = TEXTS[name].encode()
    try:
        points = read(name, whole[:start] + noise + whole[start + length :]).points_mm
    except FileError:
        return
    assert len(points) and np.isfinite(points).all()


@pytest.mark.parametrize(
    ("name", "options"), [("a.ply", {}), ("a.pcd", {}), ("a.pcd", {"compressed": True}), ("a.stl", {})]
)
def test_binary_files_are_whole_or_refused_and_float32_is_priced(read, tmp_path, name, options):
    open3d, path = load_open3d(), tmp_path / name
    mesh = open3d.geometry.TriangleMesh.create_sphere(10, 4).translate([1500, 0, 0]).compute_triangle_normals()
    if name == "a.stl":
        open3d.io.write_triangle_mesh(str(path), mesh)
    else:
        open3d.io.write_point_cloud(str(path), open3d.geometry.PointCloud(mesh.vertices), **options)
    found, whole = read_points(path), path.read_bytes()
    assert np.linalg.norm(found.points_mm - [1500, 0, 0], axis=1) == pytest.approx(10, abs=1e-4)
    assert ("0.061 µm" in "".join(found.warnings)) == (name != "a.ply")
    for end in range(0, len(whole), 23):
        with pytest.raises(FileError):
            read(name, whole[:end])


def test_a_missing_system_library_gives_the_apt_line(read, monkeypatch, tmp_path):
    (tmp_path / "open3d.py").write_text("raise ImportError('libGL.so.1: cannot open shared object file')")
    monkeypatch.delitem(sys.modules, "open3d", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(FileError, match=APT_LINE):
        read("a.ply", TEXTS["a.ply"])


def test_qif_features_come_by_name(shared):
    features = read_point_file(shared / "reference/qif/QIF_PTS_SAMPLE_v3.QIF").features
    assert sum(len(each.points_mm) == 219 for each in features.values()) == 3
