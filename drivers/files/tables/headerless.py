"""Tables of bare numbers, whose columns are known only by their order."""

from collections.abc import Sequence

from drivers.errors import FileError
from drivers.files.tables.grid import CellGrid, read_grid
from drivers.files.tables.header import SEARCHED_LINES, missing_header
from drivers.files.tables.numerals import is_number
from drivers.files.tables.rows import RowLayout, separators, split_line, without_trailing_blanks


def read_bare_grid(
    source: str, text: str, lines: Sequence[str], required: Sequence[str], optional: Sequence[str]
) -> tuple[list[str], CellGrid]:
    """The cells, and a name for each column: blank for a row counter and for columns beyond the wanted ones."""
    start, separator, width = _first_row(source, lines, required)
    grid = read_grid(RowLayout(source, separator, width), text, lines[:start])
    _check_lines_above(source, lines[:start], grid, required)
    names = [*required, *optional]
    if width > len(required) and all(cell.lstrip("+-").isdecimal() for cell in grid.cells(0)):
        may_count = _counts_rows(grid)
        has_spare = width > len(names)
        if may_count and has_spare:
            names.insert(0, "")
        elif may_count or has_spare:
            raise FileError(
                f"{source}, line {start + 1}: it is unclear which of the {width} columns are {', '.join(required)}. "
                "Add a header that names them, and write decimals with a point."
            )
    return (names + [""] * width)[:width], grid


def _counts_rows(grid: CellGrid) -> bool:
    return len(grid) > 1 and any(
        all(cell == str(row) for row, cell in enumerate(grid.cells(0), start)) for start in (0, 1)
    )


def _first_row(source: str, lines: Sequence[str], required: Sequence[str]) -> tuple[int, str, int]:
    for index, line in enumerate(lines[:SEARCHED_LINES]):
        for separator in separators():
            cells = without_trailing_blanks(split_line(line, separator))
            if len(cells) >= len(required) and all(map(_is_plain_number, cells)):
                return index, separator, len(cells)
    raise missing_header(source, lines, required)


def _is_plain_number(cell: str) -> bool:
    """NaN counts, so that a first row which holds one is refused and not skipped as a title."""
    return (is_number(cell) and " " not in cell) or cell.lower().lstrip("+-") in ("nan", "inf", "infinity")


def _check_lines_above(source: str, lines: Sequence[str], grid: CellGrid, required: Sequence[str]) -> None:
    """Only a title or the count of rows may stand above the numbers: no broken row, and no unknown header."""
    count = len(grid)
    for number, line in enumerate(lines, 1):
        cells = without_trailing_blanks(split_line(line, grid.layout.separator))
        place = f"{source}, line {number}"
        if not cells or line.lstrip().startswith(("#", "//")):
            continue
        if len(cells) == 1 and cells[0].isdecimal():
            if cells[0].lstrip("0") != str(count):
                raise FileError(f"{place} announces {cells[0]} rows, but {count} follow. Export the file again.")
        elif is_number(cells[0]) or (len(cells) == grid.layout.width and number == len(lines)):
            raise FileError(
                f"{place}: '{line.strip()}' is neither a row of numbers nor a header that names "
                f"{', '.join(required)}. Correct it or, if it is a title, start it with '# '."
            )
