"""Zips and names that others have made."""

import pytest

from drivers.errors import FileError
from drivers.files.archives import new_file, unpack
from tests.deliveries import write_zip


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("lot\\clouds\\L1-001.csv", "lot/clouds/L1-001.csv"),
        ("/lot/./A%2F7.csv", "lot/A%2F7.csv"),
        ("C:\\lot\\Größe 10:30.csv", "C%3A/lot/Größe 10%3A30.csv"),
        ("lot./nul.csv", "lot%2E/%6Eul.csv"),
    ],
)
def test_a_name_keeps_its_folders_and_stays_inside(tmp_path, name, written):
    assert new_file(tmp_path, name) == tmp_path / written


def test_no_file_replaces_another(tmp_path):
    for name in ("a.csv", "a.csv", "a.csv/b.csv"):
        new_file(tmp_path, name)
    assert files_in(tmp_path) == ["(2)/a.csv", "(3)/a.csv/b.csv", "a.csv"]


@pytest.mark.parametrize("name", ["../out.csv", "lot/../../out.csv", "..\\out.csv"])
def test_a_name_that_leads_out_is_refused(tmp_path, name):
    with pytest.raises(FileError, match=r"lot\.zip: the name .* leads out of its folder"):
        unpack(write_zip(tmp_path / "lot.zip", {name: "x"}), tmp_path / "into")
    assert files_in(tmp_path) == ["lot.zip"]


def test_the_unpacked_size_is_bounded_before_anything_is_written(tmp_path):
    with pytest.raises(FileError, match="60 MB, and the most is 50,000 and 50 MB"):
        unpack(write_zip(tmp_path / "blank.zip", {"a.csv": bytes(60_000_000)}), tmp_path / "into")
    path = write_zip(tmp_path / "lot.zip", {"a.csv": "x" * 60, "b.csv": "y" * 60})
    with pytest.raises(FileError, match="Give fewer files"):
        unpack(path, tmp_path / "into", room=119)
    assert not (tmp_path / "into").exists()
    assert unpack(path, tmp_path / "into", room=120) == 120


def test_a_zip_that_is_cut_short_or_empty_is_refused(tmp_path):
    path = write_zip(tmp_path / "lot.zip", {"a.csv": "x"})
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(FileError, match="damaged or cut short"):
        unpack(path, tmp_path / "into")
    with pytest.raises(FileError, match="holds no files"):
        unpack(write_zip(path, {"lot/": ""}), tmp_path / "into")
