import pytest

from drivers.errors import FileError
from drivers.files.results.reports import read_results


def test_keyed_dfq(shared):
    one = read_results(shared / "reference/dfq/basicDfq_singlePart_threeCharacteristics.dfq")
    assert [each.value for each in one] == [1.6, 1.7, 1.8, 3.1, 3.2, 3.3, 4.6, 4.7, 4.8]
    assert (one[1].time, one[1].unit) == ("2013-01-02T15:18:31", "")
    three = read_results(shared / "reference/dfq/basicDfq_threeParts_differentNumberOfCharacteristics.dfq")
    assert [each.value for each in three if each.part[0] == "<part_number_2>"] == [1.6, 3.1, 4.6]


def test_keyless_dfq(shared):
    results = read_results(shared / "reference/dfq/testmeasures.dfq")
    values = [each.value for each in results if (each.names[0], each.unit) == ("Diameter", "cm")]
    assert (len(results), values) == (10, [249.96, 249.83, 249.93, 249.88, 249.78])


@pytest.mark.parametrize("version", ["2.1", "3"])
def test_qif(shared, version):
    results = read_results(shared / f"reference/qif/QIF_PTS_SAMPLE_v{version}.QIF")
    values = {each.names[0]: each.value for each in results}
    assert (len(results), values["DIA_CIRCLE1"]) == (27, pytest.approx(12.095569951, abs=1e-9))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("K0100 2\nK2001/1 a\nK0001/1 1\n", "announces 2"),
        ("K0100 1\nK2001/1 a\n", "no valid"),
        ("K0100 1\nK2001/1 a\nK0001/1 0\nK0002/1 255\n", "no valid"),
        ("K0100 1\nK2001/1 a\nK0001/1 1.25\nK0001/1 1.2", "cut short"),
        ("K0100 1\nK2001/1 a\nK0001/0 1\n", "not supported"),
        ("planid\tid\tactual\tnominal\nP\ta\t1.2", "not END"),
    ],
)
def test_broken_reports_are_refused(tmp_path, text, cause):
    (tmp_path / "r").write_text(text)
    with pytest.raises(FileError, match=cause):
        read_results(tmp_path / "r")
