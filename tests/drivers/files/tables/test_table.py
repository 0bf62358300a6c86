from math import nan

import numpy as np
import pytest

from drivers.errors import FileError
from drivers.files.table import millimetres_per, read_numeric_table, read_table


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return tmp_path / "t.csv"

    return save


SAME_TABLE = {
    "clean": "serial,x\n007,1.5\nB,-2000\n",
    "no last line break": "serial,x\n007,1.5\nB,-2000",
    "semicolons and decimal commas": "serial;x\n007;1,5\nB;-2.000,0\n",
    "separator hint": "sep=;\nserial;x\n007;1,500\nB;-2000\n",
    "tabs": "serial\tx\n007\t1.5\nB\t-2e3\n",
    "spaces": "serial   x [mm]\n007   1.5\n  B -2000\n",
    "bars": "| serial | x |\n|---|---|\n| 007 | 1.5 |\n| B | -2000 |\n",
    "case, padding and order": " X , Serial \n 1.5 , 007\n\u22122000,B\u00a0\n",
    "title": "Serial x values\nDate,2024-01-02\n\nserial,x\n007,1.5\nB,-2000\n",
    "comments": "# serial,x,and more\nserial,x\n007,1.5\n# again, later\nB,-2000\n",
    "commented header": "# serial x\n007 1.5\nB -2000\n",
    "empty rows": "\n,\nserial,x\n007,1.5\n,\n\nB,-2000\n,\n",
    "empty row of full width": "serial,x\n007,1.5\n,\nB,-2000\n",
    "index column": ",serial,x\n0,007,1.5\n1,B,-2000\n",
    "trailing separators": "serial,x,,\n007,1.5,,\nB,-2000\n",
    "quotes": '"serial","x"\n"007","1,5"\n"B", "-2,000.0"\n',
    "kept as text": 'serial,x\n="007",1.5\nB,-2000\n',
    "note over two lines": 'serial,x,note\n007,1.5,"a,\nb"\nB,-2000,\n',
    "pasted": "```csv\nserial,x\n\x1b[32m007\x1b[0m,1.5\nB\u200b,-2000\n```\n",
    "repeated header": "serial,x\n007,1.5\nserial,x\nB,-2000\n",
}


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_ways_of_saving_one_table(saved, text):
    table = read_table(saved(text), ["serial", "x"])
    assert (len(table), table.text("serial"), table.lengths_mm("x").tolist()) == (2, ["007", "B"], [1.5, -2000])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("serial,x\n", "no rows"),
        ("A,1\nB,2\n", "no header"),
        ("serail,x\nA,1\n", "line 1: there is no column 'serial'.*Should 'serail' be"),
        ("serial,x,X\nA,1,2\n", "more than one column"),
        ("serial,x,units\nA,1,in\n", "'units' meant to be 'unit'"),
        ("serial,x\nA,1\nB\n", "line 3: the row is cut short"),
        ("serial,x\nA\nB,1,2\n", "line 2: the row is cut short"),
        ("serial,x\nA,1,5\n", "line 2: the row has 3 cells.*decimals with a point"),
        ("serial,x,\nA,1,5\n", "line 2: the row has 3 cells"),
        ("serial,x\n\nA,NaN\n", "line 3: 'NaN' in column 'x'"),
        ("serial,x\nA,-inf\n", "line 2: '-inf'"),
        ("serial,x\nA,1e999\n", "line 2: '1e999'"),
        ("serial,x\nA,1_0\n", "line 2: '1_0'"),
        ("serial,x\nA,10²\n", "line 2: '10²'"),
        ("serial,x\nA,\n", "line 2: 'x' is blank"),
        ('serial,x\nA,"1,234"\n', "line 2.*could be 1.234 or 1234"),
        ("serial;x\nA;0.5\nB;1,234\n", "line 3.*could be"),
        ("serial;x;y\nA;1.234;0,5\n", "line 2.*could be"),
        ('x,serial\n1,"A\n2,B\n', "line 2: a quoted cell never ends"),
        ('x,serial\n1,A\n2,"B', "line 3: a quoted cell never ends"),
        ("serial,x\nA,1\nTotal,1\n", "line 3: 'Total' looks like a summary"),
        ("A,1\nserial,x\nB,2\n", "line 1: this looks like a row"),
        ("serial,x [deg]\nA,1\n", "column 'x': 'deg' is not a known unit"),
        ("serial,x\n" + "A,12.345\n" * 12 + "B,12.3", "line 14: the file seems cut short"),
    ],
)
def test_refusals_name_the_file_and_the_cause(saved, text, message):
    with pytest.raises(FileError, match=rf"t\.csv.*{message}"):
        read_table(saved(text), ["serial", "x"], ["unit"]).lengths_mm("x")


@pytest.mark.parametrize(
    ("heading", "unit", "length"),
    [("x", None, 2), ("X [µm]", "µm", 0.002), ("x (in)", "in", 50.8), ("x_cm", "cm", 20), ("x / m", "m", 2000)],
)
def test_the_header_gives_the_unit(saved, heading, unit, length):
    table = read_table(saved(f"{heading},y\n2,0\n"), ["x", "y"])
    assert (table.columns, table.unit("x"), table.numbers("x")[0]) == (("x", "y"), unit, 2)
    assert table.lengths_mm("x")[0] == pytest.approx(length)


@pytest.mark.parametrize("heading", ["step_um", "Step (µm)", "STEP µm", "StepUm"])
def test_a_unit_that_is_part_of_the_name(saved, heading):
    assert read_table(saved(f"element,{heading}\nA,5\n"), ["element", "step_um"]).numbers("step_um") == [5]


def test_blanks_and_absent_optional_columns(saved):
    table = read_table(saved("Lot 4\nserial,x (in)\nA,\n\nB,1\n"), ["serial", "x"], ["unit"])
    np.testing.assert_array_equal(table.numbers("x", blank=nan), [nan, 1])
    assert table.lengths_mm("x", blank=7).tolist() == [7, 25.4]
    assert (table.has("unit"), table.text("unit")) == (False, ["", ""])
    assert table.place(1) == f"{table.path}, line 5"


def test_unit_words():
    words = ["MM", "\u00b5m", "\u03bcm", "um", " inch", "in.", "cm", "m"]
    assert [millimetres_per(word) for word in words] == [1, 1e-3, 1e-3, 1e-3, 25.4, 25.4, 10, 1000]
    with pytest.raises(FileError, match="'mil' is not a known unit"):
        millimetres_per("mil")


@pytest.mark.parametrize(
    "text",
    [
        "1.5 2 3\n4 5 6\n",
        "  1,5\t2\t3\n\n4\t5\t6\n",
        "1,5 2 3\n4 5 6\n",
        "1.5, 2, 3\n4, 5, 6",
        "1,5;2;3\n4;5;6\n",
        "2\n1.5 2 3\n4 5 6\n",
        "Bore scan\n# by a CMM\n1.5 2 3\n4 5 6\n",
        "1 1.5 2 3\n2 4 5 6\n",
        "1.5 2 3 0 0 1\n4 5 6 0 0 1\n",
        "z,y,x\n3,2,1.5\n6,5,4\n",
    ],
)
def test_bare_numbers(saved, text):
    table = read_numeric_table(saved(text))
    assert [table.numbers(axis).tolist() for axis in "xyz"] == [[1.5, 4], [2, 5], [3, 6]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("3\n1 2 3\n4 5 6\n", "announces 3 rows, but 2 follow"),
        ("1 2 3\n4 5\n", "line 2: the row is cut short"),
        ("1 2\n4 5 6\n", "line 1.*neither a row"),
        ("1 2 oops\n4 5 6\n", "line 1.*neither a row"),
        ("radius angle height\n4 5 6\n", "line 1.*neither a row"),
        ("nan 2 3\n4 5 6\n", "line 1: 'nan'"),
        ("1,5,2,5,3,5\n4,5,5,5,6,5\n", "unclear which of the 6 columns"),
        ("only words\n", "no header"),
    ],
)
def test_doubtful_bare_numbers_are_refused(saved, text, message):
    with pytest.raises(FileError, match=message):
        read_numeric_table(saved(text)).numbers("x")


def test_a_counter_is_not_mistaken_for_x_when_z_is_optional(saved):
    with pytest.raises(FileError, match="unclear"):
        read_numeric_table(saved("1 0.5 0.5\n2 0.7 0.1\n"), ["x", "y"], ["z"])
