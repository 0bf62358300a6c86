import subprocess
import sys
from math import inf

import numpy as np
import pytest

from drivers.errors import FileError
from drivers.files.scans.xyzijk import read_xyzijk
from drivers.files.table import read_table
from drivers.files.tables import bulk


@pytest.fixture(params=[0, inf], ids=["pandas", "numpy"])
def either_library(request, monkeypatch):
    monkeypatch.setattr(bulk, "REPAYS_IMPORT", request.param)
    monkeypatch.setattr(bulk, "REPAYS_CALL", request.param)


def test_floats_are_exact_and_labels_stay_text(either_library):
    random = np.random.default_rng(0)
    numbers = (random.normal(size=20_000) * 10.0 ** random.integers(-300, 300, 20_000)).tolist()
    lines = [f"{('7.0', '007')[row % 2]},{number!r}" for row, number in enumerate(numbers)]
    values, labels = bulk.read_columns(lines, ",", [False, True], 1)
    assert values[1].tolist() == numbers
    assert (labels[0][0], labels[0][1][:3].tolist()) == (["7.0", "007"], [0, 1, 0])


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize(("row", "refusal"), [("3", "cut short"), ("3,a,b", "has 3 cells"), ("True,a", "not a finite")])
def test_a_bad_row_is_refused_with_its_line(either_library, tmp_path, separator, row, refusal):
    (tmp_path / "t").write_text(f"x,name\n1,a\n\n{row}\n2,a\n".replace(",", separator))
    with pytest.raises(FileError, match=f"line 4: .*{refusal}"):
        read_table(tmp_path / "t", ["x", "name"]).numbers("x")


def test_a_column_of_truth_values_is_no_coordinate(either_library, tmp_path):
    (tmp_path / "t").write_text("XYZ METRIC\n1 2 True\n3 4 False\n")
    with pytest.raises(FileError, match="line 2: 'True'"):
        read_xyzijk(tmp_path / "t", None)


@pytest.mark.parametrize(("rows", "imported"), [(10_000, "False"), (bulk.REPAYS_IMPORT // 30, "True")])
def test_only_a_large_file_pays_for_importing_pandas(tmp_path, rows, imported):
    (tmp_path / "t").write_text("feature,x,y,z\n" + "rim,12.345678,-1.234567,2.000000\n" * rows)
    code = "import sys, drivers.files.table as t; t.read_numeric_table(sys.argv[1]); print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code, tmp_path / "t"], text=True).strip() == imported
