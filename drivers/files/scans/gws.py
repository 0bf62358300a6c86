"""GEOPAK contours (.gws), in which the plane sets the order of the columns."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from drivers.errors import FileError
from drivers.files.lengths import is_length, millimetres_per
from drivers.files.scans.number_rows import cells_of, check_last_row, coordinates
from drivers.files.scans.point_set import PointSet
from drivers.files.text import read_text

FIRST_LINE = re.compile(r"\s*#[0-9]{2}:")
_RECORD = re.compile(r"\s*#([0-9]{2}):(.*)")
_COLUMNS_OF_XYZ = {"XY(Z)": [0, 1, 2], "YZ(X)": [2, 0, 1], "ZX(Y)": [1, 2, 0]}
_NUMBERS = {"03": 3, "12": 6}
_NAME = "02"
_PLANE = "04"
_UNIT = "06"


def read_gws(path: Path, unit: str | None) -> dict[str, PointSet]:
    """By the contour's name, which is blank where the file gives none."""
    text = read_text(path)
    name = ""
    plane = "XY(Z)"
    factor = millimetres_per(unit or "mm")
    runs: defaultdict[tuple[str, str, float], list[tuple[int, str]]] = defaultdict(list)
    code = ""
    like_rows = defaultdict[str, list[str]](list)
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        if not (record := _RECORD.match(line)):
            raise FileError(f"{path}, line {number}: '{line[:40]}' is no record, such as '#03: x y z'. Export again.")
        code = record[1]
        value = record[2].strip()
        if code in _NUMBERS:
            if (count := len(cells_of(value, commas=False))) != _NUMBERS[code]:
                raise FileError(
                    f"{path}, line {number}: #{code} has {count} numbers, not {_NUMBERS[code]}. Export it again."
                )
            runs[name, plane, factor].append((number, value))
            like_rows[code].append(value)
        elif code == _NAME:
            name = value
        elif code == _PLANE:
            plane = _plane(value, f"{path}, line {number}")
        elif code == _UNIT:
            factor = _factor(value, unit, f"{path}, line {number}")
    if code not in _NUMBERS and not any(key[0] == name for key in runs):
        raise FileError(f"{path} ends before the points of its contour. Export it again.")
    if code in _NUMBERS and not text.endswith("\n"):
        check_last_row(path, like_rows[code], commas=False)
    contours = defaultdict(list)
    for (name, plane, factor), run in runs.items():
        lines, rows = zip(*run, strict=True)
        contours[name].append(coordinates(path, rows, lines, commas=False)[:, _COLUMNS_OF_XYZ[plane]] * factor)
    return {
        name: PointSet(f"{path}, contour {name}" if name else str(path), np.vstack(pieces))
        for name, pieces in contours.items()
    }


def _plane(written: str, place: str) -> str:
    if (plane := "".join(written.upper().split())) not in _COLUMNS_OF_XYZ:
        raise FileError(f"{place}: the plane '{written}' is not read. Export in {', '.join(_COLUMNS_OF_XYZ)}.")
    return plane


def _factor(stated: str, given: str | None, place: str) -> float:
    if not is_length(stated):
        raise FileError(f"{place}: the unit '{stated}' is unknown. Make it MM or Inch.")
    if given is not None and millimetres_per(given) != millimetres_per(stated):
        raise FileError(f"{place} gives the unit as {stated}, not {given}. Leave out --unit.")
    return millimetres_per(stated)
