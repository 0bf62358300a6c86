from base64 import b64encode

import numpy as np
import pytest

from drivers.errors import FileError
from drivers.files.scans.qif import read_qif

INCH = "<LinearUnit><UnitName>inch</UnitName><UnitConversion><Factor>0.0254</Factor></UnitConversion></LinearUnit>"
MM = "<LinearUnit><UnitName>mm</UnitName></LinearUnit>"
POINTS = "<Points>1 2 3 <!-- 9 9 9 --> 4 5 6</Points>"
CENTRES = "<Compensated>false</Compensated><ProbeRadius>0.5</ProbeRadius>"
BINARY = f"<BinaryPoints>{b64encode(np.arange(1, 7, dtype='<f8').tobytes()).decode()}</BinaryPoints>"


def document(body=POINTS + CENTRES, unit=MM, count=2):
    return (
        '<?xml version="1.0"?><QIFDocument xmlns="http://qifstandards.org/xsd/qif3">'
        f"<FileUnits><PrimaryUnits>{unit}</PrimaryUnits></FileUnits>"
        f'<MeasuredPointSet id="7" count="{count}">{body}</MeasuredPointSet></QIFDocument>'
    )


@pytest.fixture
def read(tmp_path):
    def read(text, **choices):
        (tmp_path / "part.qif").write_text(text)
        return read_qif(tmp_path / "part.qif", **choices)

    return read


@pytest.mark.parametrize(
    ("text", "choices", "unit_mm"),
    [
        (document(), {}, 1),
        (document(BINARY + CENTRES), {"set_id": "7"}, 1),
        (document(POINTS + "<Compensations>0 0</Compensations><ProbeRadii>.5 .5</ProbeRadii>"), {}, 1),
        (document(unit=INCH), {}, 25.4),
        (document(f"<Units>{INCH}</Units>{POINTS}{CENTRES}"), {}, 25.4),
        (document(unit=""), {"unit": "m"}, 1000),
    ],
)
def test_points_and_ball_come_in_millimetres(read, text, choices, unit_mm):
    points = read(text, **choices)
    assert points.points_mm == pytest.approx(np.array([[1, 2, 3], [4, 5, 6]]) * unit_mm)
    assert (points.compensated, points.ball_radius_mm) == (False, pytest.approx(0.5 * unit_mm))


def test_surface_points_have_no_ball_to_compensate(read):
    points = read(document().replace("false", "true"))
    assert (points.compensated, points.ball_radius_mm, points.warnings) == (True, None, ())


def test_an_unstated_compensation_and_a_local_frame_are_pointed_out(read):
    unstated, frame = read(document(POINTS + "<CoordinateSystemId>3</CoordinateSystemId>")).warnings
    assert "does not say" in unstated and "coordinate system" in frame


@pytest.mark.parametrize(
    ("text", "choices", "cause"),
    [
        (document(count=3), {}, "announces 3 points .* 6 numbers"),
        (document(), {"set_id": "8"}, r"no point set 8.*7 \(2 points\)"),
        (document().replace("5 6", "NaN 6"), {}, "number 5 of <Points>"),
        (document().replace("5 6", "5,1 6"), {}, "5,1"),
        (document().replace("false", "no"), {}, "true or false"),
        (document(POINTS + "<Compensations>true false</Compensations>"), {}, "mixes"),
        (document(unit=""), {}, "no unit"),
        (document(), {"unit": "in"}, "is in mm, not in"),
        (document(unit=INCH.replace("0.0254", "0.001")), {}, "not the length of the unit 'inch'"),
        (document()[:-20], {}, "not well-formed"),
        ("<QIFDocument/>", {}, "no measured points"),
        ("<svg/>", {}, "no <QIFDocument>"),
        ('<!DOCTYPE QIFDocument [<!ENTITY a "1">]><QIFDocument/>', {}, "entities"),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(read, text, choices, cause):
    with pytest.raises(FileError, match=cause):
        read(text, **choices)


def test_both_versions_of_the_sample_hold_the_same_sets(shared):
    for set_id, side in [("12", None), ("29", None), ("262", "inner"), ("510", "inner"), ("797", None)]:
        old, new = (read_qif(path, set_id=set_id) for path in sorted((shared / "reference/qif").glob("*.QIF")))
        assert old.points_mm == pytest.approx(new.points_mm, abs=1e-7)  # the files differ in one coordinate
        assert (old.side, new.side, old.ball_radius_mm) == (side, side, new.ball_radius_mm)


def test_a_feature_takes_the_points_that_it_lists(shared):
    path = shared / "reference/qif/QIF_PTS_SAMPLE_v3.QIF"
    assert (read_qif(path, feature="datuma").points_mm == read_qif(path, set_id="12").points_mm[2:]).all()
    assert len(read_qif(path, feature="DATUMC").points_mm) == 2
    with pytest.raises(FileError, match="point set 828, which is not in the file"):
        read_qif(path, feature="POINT5")
    with pytest.raises(FileError, match=r"12 point sets.*797 \(CYL_1, 18 points\)"):
        read_qif(path)
