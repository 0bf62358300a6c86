import os
import subprocess
import sys
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook

from drivers.files.limits import MOST_BYTES, MOST_LINES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")

CAPPED = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (500 << 20, 500 << 20))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from pathlib import Path
from drivers.errors import FileError
from drivers.files.results.reports import read_results
from drivers.files.table import read_numeric_table
try:
    path = Path(sys.argv[1])
    print(read_results(path) if path.suffix == ".qif" else read_numeric_table(path).numbers("z").sum())
except FileError as error:
    print(error)
"""
ENTITIES = '<!DOCTYPE a [<!ENTITY e0 "ha">{}]>'.format(
    "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
)


def capped(path):
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, text=True, env=environment)
    path.unlink()
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_million_rows_fit_even_with_a_comment_among_them(tmp_path):
    half = "rim,12.345678,-1.234567,2.000000\n" * 500_000
    (tmp_path / "t").write_text(f"feature,x,y,z\n{half}# probe changed\n{half}")
    assert float(capped(tmp_path / "t")) == 2e6


def test_too_many_bytes_lines_or_characters(tmp_path):
    with (path := tmp_path / "t").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    assert "limit of 2,000 MB" in capped(path)
    path.write_bytes(b"1\n" * (MOST_LINES + 1))
    assert "limit of 25,000,000 lines" in capped(path)
    path.write_bytes(b"1 2 3\n" * 200 + b"1 " * 10**7)
    assert "line 201 is longer" in capped(path)


def test_entities_in_qif(tmp_path):
    (tmp_path / "t.qif").write_text(f"{ENTITIES}<QIFDocument>&e10;</QIFDocument>")
    assert "entities" in capped(tmp_path / "t.qif")


@pytest.mark.parametrize("cause", ["unpacks to", "entities"])
def test_workbooks_that_swell(tmp_path, cause):
    Workbook().save(tmp_path / "plain")
    sheet = f"{ENTITIES}<worksheet>&e10;</worksheet>" if cause == "entities" else " " * 20_000_000
    with ZipFile(tmp_path / "plain") as plain, ZipFile(tmp_path / "t", "w", ZIP_DEFLATED) as swollen:
        for name in plain.namelist():
            swollen.writestr(name, sheet if name.endswith("sheet1.xml") else plain.read(name))
    assert cause in capped(tmp_path / "t")
