"""The one reader of text tables. What it accepts and refuses is in docs/tables.md."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.errors import FileError
from drivers.files.formulas import restore
from drivers.files.header import Header, check_header, check_title, column_name, find_header, missing_header
from drivers.files.headerless import read_bare_grid
from drivers.files.lengths import millimetres_per
from drivers.files.numerals import decimal_marks, parse_number
from drivers.files.rows import Grid, read_grid
from drivers.files.text import read_text

__all__ = ["Table", "column_name", "millimetres_per", "read_numeric_table", "read_table"]

_ROWS_THAT_SET_A_FORMAT = 10


@dataclass(frozen=True, eq=False)
class Table:
    """At least one row. An optional column that the file lacks reads as blank cells."""

    path: Path
    _names: Sequence[str]
    _units: Sequence[str | None]
    _grid: Grid
    _optional: Sequence[str]

    @property
    def columns(self) -> tuple[str, ...]:
        """The named columns in the file's order, as `column_name` spells them, without their units."""
        return tuple(name for name in self._names if name)

    def __len__(self) -> int:
        return len(self._grid.line_numbers)

    def has(self, column: str) -> bool:
        return column in self.columns

    def place(self, row: int) -> str:
        return f"{self.path}, line {self._grid.line_numbers[row]}"

    def unit(self, column: str) -> str | None:
        """What a header such as `x [mm]` or `x (in)` gives."""
        return self._units[self._names.index(column)] if self.has(column) else None

    def text(self, column: str) -> list[str]:
        cells = self._cells(column)
        joined = "".join(cells)
        return [restore(cell) for cell in cells] if "'" in joined or "=" in joined else list(cells)

    def numbers(self, column: str, blank: float | None = None) -> NDArray[np.float64]:
        """Finite numbers. A blank cell is an error unless `blank` gives its value, which may be NaN."""
        cells = self._cells(column)
        self._check_last_number(column, cells)
        with suppress(ValueError):
            values = np.array(cells, dtype=np.float64)
            if np.isfinite(values).all() and "_" not in "".join(cells) and self._decimal_marks != {","}:
                return values
        return np.array([self._number(column, row, cell, blank) for row, cell in enumerate(self.text(column))], float)

    def lengths_mm(self, column: str, blank: float | None = None) -> NDArray[np.float64]:
        """Numbers converted from the header's unit, which is mm unless stated. `blank` is in mm."""
        try:
            factor = millimetres_per(self.unit(column) or "mm")
        except FileError as error:
            raise FileError(f"{self.path}, header of column '{column}': {error}") from None
        if blank is None:
            return self.numbers(column) * factor
        lengths = self.numbers(column, np.nan) * factor
        return np.where(np.isnan(lengths), blank, lengths)

    def _cells(self, column: str) -> Sequence[str]:
        if self._names.count(column) > 1:
            raise FileError(f"{self.path}: more than one column is called '{column}'. Rename or delete the others.")
        if self.has(column):
            return self._grid.columns[self._names.index(column)]
        if column in self._optional:
            return [""] * len(self)
        raise FileError(f"{self.path}: there is no column '{column}', only {', '.join(self.columns)}. Add it.")

    def _number(self, column: str, row: int, cell: str, blank: float | None) -> float:
        if not cell:
            if blank is None:
                raise FileError(f"{self.place(row)}: '{column}' is blank. Fill it in, or delete the row.")
            return blank
        try:
            return parse_number(cell, self._decimal_marks)
        except ValueError as error:
            raise FileError(f"{self.place(row)}: '{cell}' in column '{column}' {error}") from None

    @cached_property
    def _decimal_marks(self) -> frozenset[str]:
        if not any("," in "".join(cells) for cells in self._grid.columns):
            return frozenset(".")
        marks = decimal_marks(chain.from_iterable(self._grid.columns))
        # Spreadsheets separate with semicolons where the comma is decimal.
        return marks or frozenset("," if self._grid.separator == ";" else "")

    def _check_last_number(self, column: str, cells: Sequence[str]) -> None:
        """A transfer that stops inside the last number leaves a full row, with fewer decimals than all the others."""
        if not self._grid.ends_mid_line or column != self._names[-1] or len(cells) <= _ROWS_THAT_SET_A_FORMAT:
            return
        *others, last = (len(cell.replace(",", ".").partition(".")[2]) for cell in cells)
        if cells[-1] and last < min(others) == max(others):
            raise FileError(
                f"{self.place(-1)}: the file seems cut short inside '{cells[-1]}'. "
                "Export it again or, if the number is whole, end the line with a line break."
            )


def read_table(
    path: str | Path, required: Sequence[str], optional: Sequence[str] = (), *, short_rows: bool = False
) -> Table:
    """A table whose header names the required columns, in any order, among any others. Give names in lower case.

    With `short_rows`, a row may end after its last required cell, where all the optional ones come after that.
    """
    path = Path(path)
    lines = read_text(path).split("\n")
    header = find_header(lines, required, optional)
    if header is None:
        raise missing_header(path, lines, required)
    return _table_below(header, path, lines, required, optional, short_rows=short_rows)


def read_numeric_table(
    path: str | Path, required: Sequence[str] = ("x", "y", "z"), optional: Sequence[str] = ()
) -> Table:
    """Like `read_table`, but a file of bare numbers will do: its columns are the required, then the optional ones."""
    path = Path(path)
    lines = read_text(path).split("\n")
    if header := find_header(lines, required, optional):
        return _table_below(header, path, lines, required, optional)
    names, grid = read_bare_grid(path, lines, required, optional)
    return Table(path, names, [None] * len(names), grid, optional)


def _end_of_required(header: Header, required: Sequence[str], optional: Sequence[str]) -> int | None:
    end = max(header.names.index(name) for name in required) + 1
    return None if set(header.names[:end]) & set(optional) else end


def _table_below(
    header: Header,
    path: Path,
    lines: Sequence[str],
    required: Sequence[str],
    optional: Sequence[str],
    *,
    short_rows: bool = False,
) -> Table:
    check_header(path, header, required, optional)
    short = _end_of_required(header, required, optional) if short_rows else None
    grid = read_grid(path, lines, header.index + 1, header.separator, len(header.cells), header.cells, short=short)
    check_title(path, lines, header, [cells[0] for cells in grid.columns])
    return Table(path, header.names, header.units, grid, optional)
