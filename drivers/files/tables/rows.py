"""Lines to rows of cells, one at a time and with every check."""

import csv
import re
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass

from drivers.errors import FileError
from drivers.files.choices import chosen
from drivers.files.limits import LONGEST_LINE

SPACES = " "
"""As a separator: any run of white space."""

_SEPARATORS = ("\t", ";", ",", "|", SPACES)

_WORD = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^)\]]{0,80}[)\]])?)')  # `x [mm]` is one word
_RULE = re.compile(r":?[-=]{3,}:?|```\w*|")
_SUMMARY = re.compile(r"(?:grand |sub)?totals?:?|sum:?|average:?|mean:?", re.IGNORECASE)


@dataclass(frozen=True)
class RowLayout:
    """What all the rows of one table share."""

    source: str
    separator: str
    width: int
    header: Sequence[str] = ()
    short: Container[int] = ()
    """A row with one of these numbers of cells is filled up with blanks."""


def separators() -> tuple[str, ...]:
    """The user's own comes first. The others still serve the other files of the same run."""
    return tuple(dict.fromkeys(filter(None, (chosen().separator, *_SEPARATORS))))


def check_lengths(source: str, lines: Sequence[str], first_line: int) -> None:
    if max(map(len, lines)) > LONGEST_LINE:
        number = next(number for number, line in enumerate(lines, first_line) if len(line) > LONGEST_LINE)
        raise FileError(
            f"{source}, line {number} is longer than the limit of {LONGEST_LINE:,} characters. Write one row a line."
        )


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def without_trailing_blanks(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def read_rows(layout: RowLayout, lines: Sequence[str], first_line: int) -> Iterator[tuple[int, list[str]]]:
    """Each row with its line's number, less empty rows, rules, comments and repeats of the header."""
    width = layout.width
    for number, cells in _rows(layout.source, lines, first_line - 1, layout.separator):
        if len(cells) in layout.short:
            cells += [""] * (width - len(cells))
        is_comment = bool(cells) and cells[0].startswith("#") and (len(cells) != width or cells[0][1:2].isspace())
        if is_comment or all(map(_RULE.fullmatch, cells)) or without_trailing_blanks(cells) == layout.header:
            continue
        if len(cells) != width:
            _check_width(f"{layout.source}, line {number}", cells, width, layout.separator)
        yield number, cells[:width]


def is_summary(cells: Sequence[str]) -> bool:
    return bool(_SUMMARY.fullmatch(next(filter(None, cells), "")))


def _rows(source: str, body: Sequence[str], start: int, separator: str) -> Iterator[tuple[int, list[str]]]:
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
            f"{source}, line {start + done + 1}: a quoted cell never ends. Close the quotation mark, or remove it."
        ) from None


def _check_quotes(lines: Iterable[str], separator: str) -> None:
    """A cell may span lines, but a stray quote must not swallow the rows after it."""
    list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))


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
