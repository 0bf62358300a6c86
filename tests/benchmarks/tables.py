"""Reading tables of points, and where pandas begins to pay: python -m tests.benchmarks.tables"""

import subprocess
import sys
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np

from drivers.files.scans.point_tables import read_point_table
from drivers.files.tables import bulk
from tests.benchmarks.timing import report, seconds

ROWS = {"labelled": ("feature,x,y,z", "rim,%.6f,%.6f,%.6f"), "bare": ("", "%.5f %.5f %.5f")}


def reading(path, least):
    with patch.multiple(bulk, REPAYS_IMPORT=least, REPAYS_CALL=least):
        return seconds(lambda: read_point_table(path, None), 3)


def importing(module):
    return seconds(lambda: subprocess.run([sys.executable, "-c", f"import {module}"], check=True), 3)


if __name__ == "__main__":
    report("importing pandas", importing("pandas"), None, "importing NumPy", importing("numpy"))
    with TemporaryDirectory() as folder:
        path = Path(folder, "points.txt")
        for kind, (header, row) in ROWS.items():
            for count in (1000, 5000, 10**6):
                points = np.random.default_rng(0).normal(0, 10, (count, 3))
                np.savetxt(path, points, fmt=row, header=header, comments="")
                name = f"{count:,} {kind} points ({path.stat().st_size:,} characters) by pandas"
                report(name, reading(path, 0), None, "by NumPy", reading(path, inf))
