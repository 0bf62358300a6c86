"""The one reader of tables, in text files and workbooks. docs/reference/tables.md says what it accepts."""

from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drivers.errors import FileError
from drivers.files.lengths import millimetres_per
from drivers.files.tables.blocks import Block
from drivers.files.tables.bulk import Labels, factorised
from drivers.files.tables.formulas import restore
from drivers.files.tables.grid import CellGrid, first_lines, read_grid
from drivers.files.tables.header import (
    Header,
    check_header,
    check_title,
    column_name,
    find_header,
    missing_header,
    wanted_column,
)
from drivers.files.tables.headerless import read_bare_grid
from drivers.files.tables.numerals import parse_number
from drivers.files.tables.rows import RowLayout
from drivers.files.tables.workbook import UNCALCULATED, read_sheets
from drivers.files.text import ZIP, Decoded, decode, read_bytes

__all__ = [
    "Table",
    "column_name",
    "header_names",
    "millimetres_per",
    "read_headed_table",
    "read_numeric_table",
    "read_table",
]

_ROWS_THAT_SET_A_FORMAT = 10
_ROWS_COMPARED = 1000


@dataclass(frozen=True, eq=False)
class Table:
    """At least one row. An optional column that the file lacks reads as blank cells."""

    path: Path
    _decoded: Decoded
    _names: Sequence[str]
    _units: Sequence[str | None]
    _grid: CellGrid
    _optional: Sequence[str]

    @property
    def columns(self) -> tuple[str, ...]:
        """The named columns in the file's order, as `column_name` spells them, without their units."""
        return tuple(name for name in self._names if name)

    def __len__(self) -> int:
        return len(self._grid)

    def has(self, column: str) -> bool:
        return column in self.columns

    def place(self, row: int) -> str:
        return self._grid.place(row)

    def unit(self, column: str) -> str | None:
        """What a header such as `x [mm]` or `x (in)` gives."""
        return self._units[self._names.index(column)] if self.has(column) else None

    def labels(self, column: str) -> Labels:
        """The distinct texts, in the order in which they first come, and for each row the index of its own."""
        if (index := self._index(column)) is None:
            return [""], np.zeros(len(self), np.int32)
        self._decoded.check_name(f"{self.path}, header", column)
        cells, codes = self._grid.labels(index)
        for code, cell in enumerate(cells):
            if cell == UNCALCULATED or self._decoded.is_doubtful(cell):
                self._check_cell(column, int(np.argmax(codes == code)), cell)
        texts, restored = factorised(map(restore, cells))
        return texts, restored[codes]

    def text(self, column: str) -> list[str]:
        texts, codes = self.labels(column)
        return list(map(texts.__getitem__, codes.tolist()))

    def numbers(self, column: str, blank: float | None = None) -> NDArray[np.float64]:
        """Finite numbers. A blank cell is an error unless `blank` gives its value, which may be NaN."""
        if (index := self._index(column)) is None:
            return np.full(len(self), self._number(column, 0, "", blank))
        self._check_last_number(index)
        values = np.empty(len(self))
        row = 0
        for block in self._grid.blocks:
            values[row : row + block.count] = self._block_numbers(block, index, row, blank)
            row += block.count
        return values

    def number(self, column: str, row: int, text: str) -> float:
        """Return the finite number in `text`, which is all or part of that cell, in the table's own notation."""
        if row == len(self) - 1 and (index := self._index(column)) is not None:
            self._check_last_number(index)
        return self._number(column, row, text, None)

    def as_headed(self) -> "Table":
        """Return the same table, with each column under its heading as it is written, unit and all."""
        headings = [restore(cell) for cell in self._grid.layout.header]
        return replace(self, _names=headings, _units=[None] * len(headings), _optional=())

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

    def _index(self, column: str) -> int | None:
        if self._names.count(column) > 1:
            raise FileError(f"{self.path}: more than one column is called '{column}'. Rename or delete the others.")
        if self.has(column):
            return self._names.index(column)
        if column in self._optional:
            return None
        raise FileError(f"{self.path}: there is no column '{column}', only {', '.join(self.columns)}. Add it.")

    def _block_numbers(self, block: Block, index: int, row: int, blank: float | None) -> NDArray[np.float64]:
        notation = self._grid.notation
        if index in block.values and notation.get(block.mark) == block.mark:
            return block.values[index]
        cells, codes = block.labels(index)
        with suppress(ValueError):
            values = np.array(cells, dtype=np.float64)
            joined = "".join(cells)
            if np.isfinite(values).all() and joined.isascii() and "_" not in joined and notation.get(".") == ".":
                return values[codes]
        firsts = (row + np.unique(codes, return_index=True)[1]).tolist()
        numbers = [self._number(self._names[index], *each, blank) for each in zip(firsts, cells, strict=True)]
        return np.array(numbers, np.float64)[codes]

    def _number(self, column: str, row: int, cell: str, blank: float | None) -> float:
        if not (cell := restore(cell)):
            if blank is None:
                raise FileError(f"{self.place(row)}: '{column}' is blank. Fill it in, or delete the row.")
            return blank
        try:
            return parse_number(cell, self._grid.notation)
        except ValueError as error:
            if cell == UNCALCULATED:
                self._check_cell(column, row, cell)
            raise FileError(f"{self.place(row)}: '{cell}' in column '{column}' {error}") from None

    def _check_cell(self, column: str, row: int, cell: str) -> None:
        if cell == UNCALCULATED:
            raise FileError(
                f"{self.place(row)}: '{column}' is a formula whose value was not saved. "
                "Open the workbook in a spreadsheet, and save it again."
            ) from None
        self._decoded.check_name(self.place(row), cell)

    def _check_last_number(self, index: int) -> None:
        """A transfer that stops inside the last number leaves a full row, with fewer decimals than all the others."""
        if not self._grid.ends_mid_line or index != len(self._names) - 1 or len(self) <= _ROWS_THAT_SET_A_FORMAT:
            return
        cells: list[str] = []
        for block in reversed(self._grid.blocks):
            if len(cells := (block.cells(index) + cells)[-_ROWS_COMPARED:]) == _ROWS_COMPARED:
                break
        *others, last = (len(cell.replace(",", ".").partition(".")[2]) for cell in cells)
        if cells[-1] and last < min(others) == max(others):
            raise FileError(
                f"{self.place(-1)}: the file seems cut short inside '{cells[-1]}'. "
                "Export it again or, if the number is whole, end the line with a line break."
            )


@dataclass(frozen=True, eq=False)
class _Page:
    """A text file, or one sheet of a workbook."""

    source: str
    decoded: Decoded
    lines: list[str]
    header: Header | None


def read_table(
    path: str | Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    short_rows: bool = False,
    ragged: bool = False,
) -> Table:
    """A table whose header names the required columns, in any order, among any others. Give names in lower case.

    With `short_rows`, a row may end after its last required cell, where all the optional ones come after that.
    With `ragged`, it may end anywhere: the caller must have another way to tell that the file is whole.
    """
    page = _page(Path(path), required, optional)
    short: Container[int] = ()
    if page.header and ragged:
        short = range(len(page.header.cells))
    elif page.header and short_rows:
        short = _end_of_required(page.header, required, optional)
    return _table_below(Path(path), page, required, optional, short)


def read_numeric_table(
    path: str | Path, required: Sequence[str] = ("x", "y", "z"), optional: Sequence[str] = ()
) -> Table:
    """Like `read_table`, but a file of bare numbers will do: its columns are the required, then the optional ones."""
    page = _page(Path(path), required, optional)
    if page.header:
        return _table_below(Path(path), page, required, optional)
    names, grid = read_bare_grid(page.source, page.decoded.text, page.lines, required, optional)
    return Table(Path(path), page.decoded, names, [None] * len(names), grid, optional)


def read_headed_table(path: str | Path, is_wanted: Callable[[str], bool]) -> Table | None:
    """Return the table whose header has a wanted heading, in whatever spelling; None if the file has none."""
    for decoded in _texts(Path(path)).values():
        if name := wanted_column(first_lines(str(path), decoded.text), is_wanted):
            return read_table(path, [name])
    return None


def header_names(path: str | Path, required: Sequence[str], optional: Sequence[str] = ()) -> list[str]:
    """The columns of the header that `read_table` would use; none if there is no such header."""
    header = _page(Path(path), required, optional).header
    return header.names if header else []


def _texts(path: Path) -> dict[str, Decoded]:
    """Return each sheet of a workbook by its name, or a text file under a blank name."""
    data = read_bytes(path)
    if data.startswith(ZIP):
        return {name: Decoded(text) for name, text in read_sheets(path, data).items()}
    return {"": decode(path, data)}


def _page(path: Path, required: Sequence[str], optional: Sequence[str]) -> _Page:
    """Of several sheets, the one that has the columns."""
    pages = {}
    for name, decoded in _texts(path).items():
        source = f"{path}, sheet '{name}'" if name else str(path)
        lines = first_lines(source, decoded.text)
        pages[name] = _Page(source, decoded, lines, find_header(lines, required, optional))
    fitting = {name: page for name, page in pages.items() if page.header}
    if len(fitting or pages) > 1:
        raise FileError(
            f"{path}: {'more than one' if fitting else 'no'} sheet has the columns {', '.join(required or optional)}. "
            f"Choose one, as `station --sheet NAME …`: {', '.join(fitting or pages)}."
        )
    return next(iter((fitting or pages).values()))


def _end_of_required(header: Header, required: Sequence[str], optional: Sequence[str]) -> tuple[int, ...]:
    end = max(header.names.index(name) for name in required) + 1
    return () if set(header.names[:end]) & set(optional) else (end,)


def _table_below(
    path: Path, page: _Page, required: Sequence[str], optional: Sequence[str], short: Container[int] = ()
) -> Table:
    if (header := page.header) is None:
        raise missing_header(page.source, page.lines, required)
    check_header(page.source, header, required, optional)
    layout = RowLayout(page.source, header.separator, len(header.cells), header.cells, short)
    grid = read_grid(layout, page.decoded.text, page.lines[: header.index + 1])
    if header.index:
        check_title(page.source, page.lines, header, [next(grid.cells(column)) for column in range(layout.width)])
    return Table(path, page.decoded, header.names, header.units, grid, optional)
