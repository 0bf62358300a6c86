"""Lines to cells, and cells to columns of equal length."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from drivers.errors import FileError

SPACES = " "
"""As a separator: any run of white space."""

SEPARATORS = ("\t", ";", ",", "|", SPACES)

_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^)\]]*[)\]])?)')  # `x [mm]` is one word
_RULE = re.compile(r":?[-=]{3,}:?|```\w*|")
_SUMMARY = re.compile(r"(?:grand |sub)?totals?:?|sum:?|average:?|mean:?", re.IGNORECASE)


@dataclass(frozen=True)
class Grid:
    columns: Sequence[Sequence[str]]
    line_numbers: Sequence[int]
    separator: str
    ends_mid_line: bool


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    if '"' not in line or len(line) > csv.field_size_limit():
        return [cell.strip() for cell in line.split(separator)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def without_trailing_blanks(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def read_grid(
    path: Path,
    lines: Sequence[str],
    start: int,
    separator: str,
    width: int,
    header: Sequence[str] = (),
    *,
    short: int | None = None,
) -> Grid:
    """The rows of `lines[start:]`, less empty rows, rules, comments and repeats of the header.

    A row of exactly `short` cells is filled up with blanks.
    """
    ends_mid_line = bool(lines[-1])
    body = lines[start:] if ends_mid_line else lines[start:-1]
    if columns := _clean_columns(body, separator, width, header):
        _check_last_row(f"{path}, line {start + len(body)}", [cells[-1] for cells in columns])
        return Grid(columns, range(start + 1, start + 1 + len(body)), separator, ends_mid_line)
    rows, line_numbers = [], []
    for number, cells in _rows(path, body, start, separator):
        if len(cells) == short:
            cells += [""] * (width - len(cells))
        is_comment = bool(cells) and cells[0].startswith("#") and (len(cells) != width or cells[0][1:2].isspace())
        if is_comment or all(map(_RULE.fullmatch, cells)) or without_trailing_blanks(cells) == header:
            continue
        _check_width(f"{path}, line {number}", cells, width, separator)
        rows.append(cells[:width])
        line_numbers.append(number)
    if not rows:
        raise FileError(f"{path} has a header but no rows below it. Add the rows, or export it again.")
    _check_last_row(f"{path}, line {line_numbers[-1]}", rows[-1])
    ends_mid_line = ends_mid_line and line_numbers[-1] == len(lines)
    return Grid(list(zip(*rows, strict=True)), line_numbers, separator, ends_mid_line)


def _clean_columns(body: Sequence[str], separator: str, width: int, header: Sequence[str]) -> list[list[str]] | None:
    """One split of the whole text, where every line is a plain, full row. Otherwise None."""
    text = f"{separator}\0{separator}".join(body)  # a NUL, which no text holds, marks the end of each row
    if not body or any(sign in text for sign in ('"', "#", "---", "===")):
        return None
    if separator == SPACES and ("(" in text or "[" in text):
        return None
    cells = text.split(None if separator == SPACES else separator)
    if len(cells) != len(body) * (width + 1) - 1 or cells[width :: width + 1].count("\0") != len(body) - 1:
        return None
    columns = [list(map(str.strip, cells[index :: width + 1])) for index in range(width)]
    return None if "" in columns[0] or (header and header[0] in columns[0]) else columns


def _rows(path: Path, body: Sequence[str], start: int, separator: str) -> Iterator[tuple[int, list[str]]]:
    if separator == SPACES:
        yield from enumerate((split_line(line, SPACES) for line in body), start + 1)
        return
    lines = [f"{line}\n" for line in (*body, "")]  # the spare line exposes a quote left open on the last one
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    done = 0
    try:
        for cells in reader:
            if reader.line_num > done + 1:
                _check_quotes(lines[done : reader.line_num], separator)
            yield start + done + 1, [cell.strip() for cell in cells]
            done = reader.line_num
    except csv.Error:
        raise FileError(
            f"{path}, line {start + done + 1}: a quoted cell never ends. Close the quotation mark, or remove it."
        ) from None


def _check_quotes(lines: Iterable[str], separator: str) -> None:
    """A cell may span lines, but a stray quote must not swallow the rows after it."""
    list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))


def _check_last_row(place: str, cells: Sequence[str]) -> None:
    label = next(filter(None, cells), "")
    if _SUMMARY.fullmatch(label):
        raise FileError(f"{place}: '{label}' looks like a summary of the rows above. Delete the row, or rename it.")


def _check_width(place: str, cells: list[str], width: int, separator: str) -> None:
    if len(cells) < width:
        raise FileError(
            f"{place}: the row is cut short, with {len(cells)} of {width} cells. "
            "Complete it, keeping the separators of blank cells, or delete it."
        )
    if any(cells[width:]):
        cure = "Write decimals with a point, quote" if separator == "," else "Quote"
        raise FileError(
            f"{place}: the row has {len(without_trailing_blanks(cells))} cells, but the table has {width} columns. "
            f"{cure} text that holds the separator, and give every column a name."
        )
