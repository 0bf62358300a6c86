import pytest

from drivers.errors import FileError
from drivers.files.scans.points import read_points

LABELLED = "feature,x,y,z\nrim,1.5,2,3\nFront Face,7,8,9\nRim.,4,5,6.5\n"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **choices):
        (tmp_path / "points.txt").write_bytes(text.encode(encoding))
        return read_points(tmp_path / "points.txt", **choices).points_mm.tolist()

    return read


@pytest.mark.parametrize(
    ("text", "choices"),
    [
        ("2\n1.5\t2\t3\n4\t5\t6.5\n", {}),
        ("1.5 2 3\r\n4 5 6.5", {"encoding": "utf-16"}),
        ("1.5 2 3 0 0 1\n4 5 6.5 0 0 1\n", {}),
        ("Z;Y;X\n3;2;1,5\n6,5;5;4\n", {"encoding": "utf-8-sig"}),
        ("x [cm],y [cm],z [cm]\n.15,.2,.3\n.4,.5,.65\n", {}),
        ("1500 2000 3000\n4000 5000 6500\n", {"unit": "um"}),
        ("feature,x,y,z\nrim,1.5,2,3\nrim,4,5,6.5\n", {}),
        (LABELLED, {"feature": "RIM"}),
    ],
)
def test_every_layout_gives_the_same_millimetres(read, text, choices):
    assert read(text, **choices) == [pytest.approx([1.5, 2, 3]), pytest.approx([4, 5, 6.5])]


@pytest.mark.parametrize(
    ("text", "choices", "cause"),
    [
        ("3\n1 2 3\n4 5 6\n", {}, "announces 3"),
        ("1 2 3\n4 nan 6\n", {}, "line 2"),
        (LABELLED, {}, "--feature: rim, front_face"),
        (LABELLED, {"feature": "bore"}, "no feature 'bore'.*rim"),
        (LABELLED + ",1,1,1\n", {"feature": "rim"}, "line 5: 'feature' is blank"),
        (LABELLED.replace("feature", "featur"), {}, "meant to be 'feature'"),
        ("1 2 3\n", {"feature": "rim"}, "no column 'feature'"),
        ("1 2 3\n", {"set_id": "4"}, "not QIF"),
        ("1 2 3\n", {"unit": "furlong"}, "not a known unit"),
        ("x [mm],y [mm],z [mm]\n1,2,3\n", {"unit": "m"}, "in mm, not m"),
        ("x [in],y,z\n1,2,3\n", {}, "no unit for y"),
    ],
)
def test_what_is_broken_or_ambiguous_is_refused(read, text, choices, cause):
    with pytest.raises(FileError, match=cause):
        read(text, **choices)
