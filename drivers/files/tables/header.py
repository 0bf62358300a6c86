"""Which line names the columns, what separates them, and what each is called."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from drivers.errors import FileError
from drivers.files.choices import chosen
from drivers.files.lengths import is_length, plain_unit
from drivers.files.tables.formulas import restore
from drivers.files.tables.numerals import is_number
from drivers.files.tables.rows import SPACES, separators, split_line, without_trailing_blanks

SEARCHED_LINES = 100
_LONGEST_NAME = 200

_OTHER_SEPARATOR = "If an unusual sign parts its cells, name it, as in `station --separator : …`."
_BRACKETED_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]+)[)\]]")
_TRAILING_UNIT = re.compile(r"(.+?)(?:_in)?[_/]+([^_/]+)")


@dataclass(frozen=True)
class Header:
    index: int
    separator: str
    cells: list[str]
    names: list[str]
    units: list[str | None]


def column_name(words: str) -> str:
    """`Edge Meridional` and `edge-meridional` are both `edge_meridional`; `Step µm` is `step_um`."""
    return re.sub(r"[\s_\-]+", "_", _folded(words).strip().rstrip(":")).strip("_")


def find_header(lines: Sequence[str], required: Sequence[str], optional: Sequence[str]) -> Header | None:
    """The first line that names the required columns. A comment, or a title with the same words, is second best."""
    second_best = None
    for header in _candidates(lines, (*required, *optional), [name.partition("_")[0] for name in required]):
        named = set(header.names)
        if not named.issuperset(required) or (not required and optional and named.isdisjoint(optional)):
            continue
        if header.separator != SPACES and not lines[header.index].lstrip().startswith("#"):
            return header
        if second_best is None or (header.names != second_best.names and len(named) <= len(second_best.names)):
            second_best = header
    return second_best


def wanted_column(lines: Sequence[str], is_wanted: Callable[[str], bool]) -> str | None:
    """Return the name of the wanted column in the widest line that has one. A title may use the same word."""
    found = [
        (header.separator != SPACES, len(header.cells), name)
        for header in _candidates(lines, ())
        for cell, name in zip(header.cells, header.names, strict=True)
        if is_wanted(cell)
    ]
    return max(found, key=lambda each: each[:2])[2] if found else None


def missing_header(source: str, lines: Sequence[str], required: Sequence[str]) -> FileError:
    nearest = max(_candidates(lines, required), key=lambda header: len({*header.names} & {*required}), default=None)
    cure = f"The header must name the columns {', '.join(required)}."
    if nearest is None or set(nearest.names).isdisjoint(required):
        return FileError(f"{source}: found no header. {cure} {_OTHER_SEPARATOR}")
    missing = [name for name in required if name not in nearest.names]
    others = [name for name in nearest.names if name not in required]
    renames = [f" Should '{near}' be '{name}'?" for name in missing for near in get_close_matches(name, others, n=1)]
    listed = " or ".join(f"'{name}'" for name in missing)
    return FileError(f"{source}, line {nearest.index + 1}: there is no column {listed}. {cure}{''.join(renames)}")


def check_header(source: str, header: Header, required: Sequence[str], optional: Sequence[str]) -> None:
    """A misspelt optional column must not pass for an absent one."""
    others = [name for name in header.names if name not in (*required, *optional)]
    for name in optional:
        if name not in header.names and (near := get_close_matches(name, others, n=1, cutoff=0.85)):
            raise FileError(
                f"{source}, line {header.index + 1}: is the column '{near[0]}' meant to be '{name}'? "
                "Rename it to that, or to something unlike it."
            )


def check_title(source: str, lines: Sequence[str], header: Header, first_row: Sequence[str]) -> None:
    """Rows that sorting moved above the header must not pass for a title."""
    if not any(numeric := [is_number(cell) for cell in first_row]):
        return
    for number, line in enumerate(lines[: header.index], 1):
        cells = without_trailing_blanks(split_line(line, header.separator))
        if all(cells) and not line.startswith("#") and [is_number(cell) for cell in cells] == numeric:
            raise FileError(
                f"{source}, line {number}: this looks like a row, but the header is on line {header.index + 1}. "
                "Move the header above it, or start the line with '# '."
            )


def _folded(words: str) -> str:
    return unicodedata.normalize("NFKC", words).casefold().replace("\u03bc", "u")


def _candidates(lines: Sequence[str], wanted: Sequence[str], holding: Sequence[str] = ()) -> Iterator[Header]:
    """Every way to split each line that holds these words."""
    stated = chosen().separator
    marks = separators()
    for index, line in enumerate(lines[:SEARCHED_LINES]):
        if not all(map(_folded(line).__contains__, holding)):
            continue
        line = re.sub(r"^\s*(?:#+|//) *(?![\t;,|])", "", line)
        present = [mark for mark in marks if mark in line and (mark != SPACES or mark == stated)]
        present.sort(key=lambda mark: (mark != stated, -line.count(mark)))
        for separator in (*(present or ["\t"]), SPACES):
            if cells := without_trailing_blanks(split_line(line, separator)):
                labels = [_name_and_unit(restore(cell), wanted) for cell in cells]
                yield Header(index, separator, cells, [name for name, _ in labels], [unit for _, unit in labels])


def _name_and_unit(cell: str, wanted: Sequence[str]) -> tuple[str, str | None]:
    cell = cell[:_LONGEST_NAME]
    if bracketed := _BRACKETED_UNIT.fullmatch(cell):
        name = column_name(bracketed[1])
        unit = bracketed[2].strip()
        joined = f"{name}_{plain_unit(unit)}"  # `step (µm)` is `step_um`
        return (joined if joined in wanted else name), unit
    name = column_name(cell)
    if name in wanted:
        return name, None
    trailing = _TRAILING_UNIT.fullmatch(name)
    if trailing and trailing[1] in wanted and is_length(trailing[2]):  # `x_mm`, `x / mm`, `x in mm`
        return trailing[1], trailing[2]
    return next((known for known in wanted if known.replace("_", "") == name), name), None  # `ClockDeg`
