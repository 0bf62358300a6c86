from contextlib import suppress
from math import inf
from unittest.mock import patch

import pandas  # noqa: F401 (imported here, so that no example is charged for it)
from hypothesis import given, settings
from hypothesis import strategies as st

from drivers.errors import FileError
from drivers.files.results.reports import read_results
from drivers.files.table import read_numeric_table
from drivers.files.tables import blocks, bulk, grid

PLAIN = ["1", "2.5", "-3e2", "1.234", " 4 ", "007"]
ODD = ["1,5", "1,234", "", "nan", "a", " a", '"a"', '"1.5"', '"a,b"', '"a\nb"', "# a", "x", "1_0", "---", "µ", "Total"]
ODD += ["True", "-0", "1e", "1e 5", "a\xa0b", "inf", "NA", "１", "0.30000000000000004"]
ROWS = st.lists(st.sampled_from(PLAIN * 8 + ODD), min_size=3, max_size=3) | st.sampled_from([[], ["1"] * 4, [*"fxy"]])
DFQ = ["K0100 1", "K2001/1 a", "K1001/2 b", "K0001/1 1,5", "K0001/0 1", "K0002/1 255", "K0014/2 s", "1\x140\x0f2", "x"]


def outcome(path):
    def attempt(read, *arguments):
        try:
            return read(*arguments)
        except FileError as error:
            return str(error)

    if isinstance(table := attempt(read_numeric_table, path, ["x", "y"]), str):
        return table
    columns = [
        (attempt(table.text, name), attempt(lambda n: table.numbers(n).tolist(), name)) for name in table.columns
    ]
    return columns, [table.place(row) for row in range(len(table))]


@settings(max_examples=400)
@given(st.lists(ROWS, max_size=6), st.sampled_from(",;\t |"), st.booleans(), st.sampled_from(["", "\n"]))
def test_fast_careful_and_small_blocks_agree(tmp_path_factory, rows, separator, header, end):
    path = tmp_path_factory.getbasetemp() / "agree.csv"
    path.write_text("\n".join(map(separator.join, [[*"fxy"]] * header + rows)) + end, encoding="utf-8")
    fast = outcome(path)
    with patch.object(blocks, "_plain", side_effect=ValueError):
        assert outcome(path) == fast
    for least in (0, inf):
        with patch.multiple(bulk, REPAYS_IMPORT=least, REPAYS_CALL=least):
            assert outcome(path) == fast
    with patch.object(grid, "BLOCK_CHARACTERS", 5):
        assert outcome(path) == fast


@settings(max_examples=300)
@given(
    st.sampled_from([b"", b"x,y\n", b"1 2\n", b"PK\x03\x04", b"K0100 1\n", b"id\tactual\n", b"<", b"\xff\xfe"]),
    st.binary(max_size=40)
    | st.text('01.,;"\n\r\t #xe-µ²', max_size=30).map(str.encode)
    | st.lists(st.sampled_from(DFQ)).map(lambda lines: "\n".join(lines).encode()),
)
def test_any_bytes_give_a_result_or_a_file_error(tmp_path_factory, start, rest):
    path = tmp_path_factory.getbasetemp() / "any"
    path.write_bytes(start + rest)
    assert outcome(path)
    with suppress(FileError):
        assert read_results(path) != []
