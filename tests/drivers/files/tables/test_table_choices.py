import pytest
from openpyxl import Workbook

from drivers.errors import FileError
from drivers.files.choices import reading_with
from drivers.files.table import read_table
from drivers.files.text import read_text


def read(path):
    table = read_table(path, ["serial", "x"])
    return table.text("serial"), table.numbers("x").tolist()


@pytest.mark.parametrize(
    ("data", "option", "value", "expected"),
    [
        ("serial,x\nČ1,1\n".encode("cp1250"), "encoding", "cp1250", (["Č1"], [1])),
        ("serial,x\nлинза,1\n".encode("cp1251"), "encoding", "cp1251", (["линза"], [1])),
        (b"serial\tx\nA\t1,234\n", "decimal", "comma", (["A"], [1.234])),
        (b"serial\tx\nA\t1,234\n", "decimal", "point", (["A"], [1234])),
        (b"serial:x\nA:1\n", "separator", ":", (["A"], [1])),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(tmp_path, data, option, value, expected):
    (tmp_path / "t").write_bytes(data)
    (tmp_path / "own").write_text("serial,x\nü,6.518\n", encoding="utf-8")
    with reading_with(**{option: value}):
        assert read(tmp_path / "t") == expected
        assert read(tmp_path / "own") == (["ü"], [6.518])
    with pytest.raises(FileError, match=f"--{option}"):
        read(tmp_path / "t")


def test_a_code_page_is_guessed_only_where_no_name_depends_on_it(tmp_path):
    (tmp_path / "t").write_text("serial,x [µm],note\nA,1,geprüft\n", encoding="cp1252")
    assert read(tmp_path / "t") == (["A"], [1])
    (path := tmp_path / "d.toml").write_text('size = "6 ±0.1"  # geprüft\n', encoding="cp1252")
    assert "±" in read_text(path)
    path.write_text('name = "#1 Hülse"\n', encoding="cp1252")
    with pytest.raises(FileError, match=r"line 1.*--encoding"):
        read_text(path)


def test_workbooks(tmp_path):
    book, path = Workbook(), tmp_path / "no suffix"
    book.active.append(["Notes"])
    sheet = book.create_sheet("May")
    for row in (["Lot 4"], [], ["Serial", "x", "sum"], ["007", 0.123456789012345, "=1+1"], [8, 1.234], ["C", "2,5"]):
        sheet.append(row)
    sheet["A5"].number_format = "000"
    book.save(path)
    assert read(path) == (["007", "008", "C"], [0.123456789012345, 1.234, 2.5])
    book.copy_worksheet(sheet)["B4"] = "=1+1"
    book.save(path)
    with pytest.raises(FileError, match=r"--sheet.*May, May Copy"):
        read(path)
    with reading_with(sheet="may copy"), pytest.raises(FileError, match="'May Copy', line 4: 'x' is a formula"):
        read(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(FileError, match="cut-short"):
        read(path)
