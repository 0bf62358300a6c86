"""The rows of numbers in a CMM's point export."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.errors import FileError
from drivers.files.choices import chosen
from drivers.files.tables.bulk import read_columns
from drivers.files.tables.numerals import decimal_marks, notation, parse_number
from drivers.files.tables.rows import SPACES


def cells_of(row: str, *, commas: bool) -> list[str]:
    """A comma separates cells only where `commas` says so; it is otherwise a decimal mark."""
    return [cell.strip() for cell in row.strip().rstrip(",").split(",")] if commas else row.replace(";", " ").split()


def coordinates(path: Path, rows: Sequence[str], lines: Sequence[int], *, commas: bool) -> NDArray[np.float64]:
    """The first three numbers of each row, which has at least three cells. `lines` has the rows' line numbers."""
    with suppress(ValueError):
        text = "".join(rows)
        first = np.array(cells_of(rows[0], commas=commas)[:3], float)  # pandas would take a column of `True` for 1
        values, _ = read_columns(rows, "," if commas else SPACES, [True] * len(first), len(text), ragged=True)
        if len(values[0]) == len(rows) and '"' not in text:
            return np.column_stack(list(values.values()))
    table = [cells_of(row, commas=commas)[:3] for row in rows]
    marks = notation(decimal_marks(cell for cells in table for cell in cells), chosen().decimal)
    points = np.empty((len(rows), 3))
    for index, cells in enumerate(table):
        for axis, cell in enumerate(cells):
            try:
                points[index, axis] = parse_number(cell, marks)
            except ValueError as error:
                raise FileError(f"{path}, line {lines[index]}: '{cell[:40]}' {error}") from None
    return points


def check_last_row(path: Path, rows: Sequence[str], *, commas: bool) -> None:
    """For a file that ends without a line break: a last row that is shorter than those before it was cut."""
    layouts = [
        (len(cells), len(cells[-1].replace(",", ".").partition(".")[2]))
        for cells in (cells_of(row, commas=commas) for row in rows[-11:])
    ]
    *before, last = layouts
    if before and (last[0] < min(before)[0] or (len(set(before)) == 1 and last < before[0])):
        raise FileError(
            f"{path} seems cut short inside its last row, '{rows[-1].strip()[:60]}'. "
            "Export it again or, if the row is whole, end it with a line break."
        )
