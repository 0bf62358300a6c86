import csv
from math import nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.errors import FileError
from drivers.files.table import read_table
from drivers.files.table_writer import write_table

TEXTS = st.text("=+-@'\"#,;|\t\n 01.aµ", max_size=6).map(str.strip)


@given(st.lists(st.tuples(TEXTS, st.floats(allow_nan=False, allow_infinity=False), TEXTS), min_size=1, max_size=20))
def test_what_is_written_is_read_back(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("table") / "t.csv"
    write_table(path, ["serial", "x", "note"], rows)
    table = read_table(path, ["serial", "x", "note"])
    assert list(zip(table.text("serial"), table.numbers("x"), table.text("note"), strict=True)) == rows


def test_formulas_are_defused_and_numbers_are_not(tmp_path):
    row = ["=1+1", " @A1", "-A1", "'+1", "-1.5", np.float64(-2.5), 3, None, nan]
    write_table(tmp_path / "t.csv", list("abcdefghi"), [row])
    _, saved = csv.reader((tmp_path / "t.csv").read_text().splitlines())
    assert saved == ["'=1+1", "'@A1", "'-A1", "''+1", "-1.5", "-2.5", "3", "", ""]


def test_a_failure_keeps_the_old_file_and_leaves_no_draft(tmp_path):
    write_table(tmp_path / "t.csv", ["a", "b"], [[1, 2]])
    with pytest.raises(ValueError, match="zip"):
        write_table(tmp_path / "t.csv", ["a", "b"], [[3, 4], [5]])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["a,b\n1,2\n"]


def test_an_impossible_path_is_named(tmp_path):
    with pytest.raises(FileError, match=r"t\.csv cannot be written"):
        write_table(tmp_path / "absent" / "t.csv", ["a"], [[1]])
    with pytest.raises(FileError, match="is a folder"):
        write_table(tmp_path, ["a"], [[1]])
