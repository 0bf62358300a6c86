import pytest

from drivers.errors import FileError
from station.workflows.building.files.sensitivities import read_observation, read_sensitivities


@pytest.mark.parametrize(
    ("element", "per_10_um"),
    [("C2", [-0.039, -0.005, -0.003]), ("C6", [0.006, -0.221, -0.153]), ("C4", [0.041, -0.112, -0.089])],
)
def test_the_projection_lens_per_ten_micrometres(shared, element, per_10_um):
    table = read_sensitivities(shared / "samples/projection-lens/sensitivities.csv")
    assert table.aberrations == ("coma", "edge_meridional", "edge_sagittal")
    assert 10 * table.per_um[table.row(element)] == pytest.approx(per_10_um, abs=1e-12)


def test_labels_and_remarks_are_no_aberrations_and_units_convert(tmp_path):
    (tmp_path / "s.csv").write_text(";Surface;Element;Step (um);Coma [nm];Glass\n0;1;L1;10;2,5;BK7\n")
    table = read_sensitivities(tmp_path / "s.csv")
    assert table.aberrations == ("coma",)
    assert table.per_um[0, 0] == pytest.approx(0.00025)


@pytest.mark.parametrize("text", ["aberration,x (nm),y (nm)\nZ7,30,-40\n", "aberration,x,y,unit\nZ7,30,-40,nm\n"])
def test_an_observation_in_other_units(tmp_path, text):
    (tmp_path / "o.csv").write_text(text)
    assert read_observation(tmp_path / "o.csv") == pytest.approx({"Z7": 0.03 - 0.04j})


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_sensitivities, "element,step_um\nA,1\n", "no aberration"),
        (read_sensitivities, "element,step_um,coma\nA,1,1\nB,0,1\n", "line 3: 'step_um' is 0"),
        (read_sensitivities, "element,step_um,coma\nA,1,1\n,1,1\n", "line 3: 'element' is blank"),
        (read_sensitivities, "element,step_um,coma\nA,1,1\na,1,1\n", "line 3: is 'a' the same as 'A'"),
        (read_sensitivities, "element,step_um,coma,edge\nA,1,1,#REF!\n", "line 2: '#REF!'"),
        (read_sensitivities, "element,step_um,coma [waves]\nA,1,1\n", "'waves' is not a known unit"),
        (read_sensitivities, "element,step_um [mm],coma\nA,1,1\n", "another unit"),
        (read_observation, "aberration,x,y\ncoma,1,1\nComa,2,2\n", "line 3: 'Coma' is given a second time"),
        (read_observation, "aberration,x [um],y,unit\ncoma,1,1,nm\n", "line 2: the row says nm"),
    ],
)
def test_refusals(tmp_path, read, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(FileError, match=message):
        read(tmp_path / "t.csv")
