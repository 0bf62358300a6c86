"""Points under a first line of `XYZ` or `XYZIJK`, which are in inches unless that line says `METRIC`."""

import re
from pathlib import Path

from drivers.errors import FileError
from drivers.files.lengths import millimetres_per
from drivers.files.scans.number_rows import cells_of, check_last_row, coordinates
from drivers.files.scans.point_set import PointSet
from drivers.files.text import read_text

FIRST_LINE = re.compile(r"\s*(?:XYZIJK\b.*|XYZ(?:IJK)?[ \t,;]*(?:METRIC\b.*)?)$", re.IGNORECASE | re.MULTILINE)
_CIRCLES = (4, 7)


def read_xyzijk(path: Path, unit: str | None) -> PointSet:
    text = read_text(path)
    (_, title), *body = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if not body:
        raise FileError(f"{path} holds no points below its first line. Export it again.")
    lines, rows = zip(*body, strict=True)
    commas = "," in rows[0] and ";" not in rows[0] and (len(rows[0].split()) < 3 or bool(re.search(r",\s", rows[0])))
    for line, row in body:
        if (count := len(cells_of(row, commas=commas))) < 3:
            raise FileError(f"{path}, line {line}: the row is cut short, with {count} of 3 numbers. Export it again.")
        if count in _CIRCLES:
            raise FileError(f"{path}, line {line}: {count} numbers are a circle, not a point. Export points only.")
    if not text.endswith("\n"):
        check_last_row(path, rows, commas=commas)
    metric = "METRIC" in title.upper()
    warnings = []
    if metric and millimetres_per(unit or "mm") != 1:
        raise FileError(f"{path} says METRIC, so it is in mm, not {unit}. Leave out --unit.")
    if not metric and unit is None:
        warnings.append(f"{path} is read in inches, since its first line does not say METRIC.")
    factor = millimetres_per("mm" if metric else unit or "in")
    return PointSet(str(path), coordinates(path, rows, lines, commas=commas) * factor, warnings=tuple(warnings))
