"""The rows of a table, as blocks, so that time and memory grow in step with the file."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from drivers.errors import FileError
from drivers.files.choices import chosen
from drivers.files.limits import LONGEST_LINE, MOST_LINES
from drivers.files.tables.blocks import Block, read_block
from drivers.files.tables.bulk import Labels
from drivers.files.tables.header import SEARCHED_LINES
from drivers.files.tables.numerals import notation
from drivers.files.tables.rows import RowLayout, check_lengths, is_summary

BLOCK_CHARACTERS = 1_000_000  # with many smaller blocks, the buffers that pandas frees leave the heap full of holes
_LONGEST_QUOTE = 4 * LONGEST_LINE


@dataclass(frozen=True, eq=False)
class CellGrid:
    layout: RowLayout
    blocks: Sequence[Block]
    ends_mid_line: bool

    def __len__(self) -> int:
        return self._starts[-1]

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *accumulate(block.count for block in self.blocks)]

    def cells(self, column: int) -> Iterator[str]:
        for block in self.blocks:
            yield from block.cells(column)

    def labels(self, column: int) -> Labels:
        places: dict[str, int] = {}
        codes = []
        for block in self.blocks:
            texts, own = block.labels(column)
            codes.append(np.array([places.setdefault(text, len(places)) for text in texts], np.int32)[own])
        return list(places), np.concatenate(codes)

    def place(self, row: int) -> str:
        row = int(row) % len(self)
        index = bisect_right(self._starts, row) - 1
        return f"{self.layout.source}, line {self.blocks[index].line_number(row - self._starts[index])}"

    @cached_property
    def notation(self) -> dict[str, str]:
        stated = chosen().decimal
        separator = self.layout.separator
        if (separator == "," or not stated) and not any(block.has_commas() for block in self.blocks):
            return notation(frozenset("."), stated)
        proven = frozenset[str]().union(*(block.proven_marks() for block in self.blocks))
        if not (proven or stated) and separator == ";":  # spreadsheets separate so where the comma is decimal
            proven = frozenset(",")
        return notation(proven, stated)


def first_lines(source: str, text: str) -> list[str]:
    """Those among which a header is sought. A text beyond the limits is refused."""
    if len(text) > MOST_LINES and text.count("\n") > MOST_LINES:
        raise FileError(f"{source} has more than the limit of {MOST_LINES:,} lines. Thin it out, or split it.")
    end = 0
    for _ in range(SEARCHED_LINES):
        end = min(_line_end(text, end) + 1, len(text))
    lines = text[:end].split("\n")[:SEARCHED_LINES]
    check_lengths(source, lines, 1)
    return lines


def read_grid(layout: RowLayout, text: str, above: Sequence[str]) -> CellGrid:
    """The rows that follow the lines `above`."""
    blocks = []
    line = len(above) + 1
    for span in _spans(text, sum(map(len, above)) + len(above)):
        if (block := read_block(layout, text, span, line)).count:
            blocks.append(block)
        line += text.count("\n", span.start, span.stop) + 1
    if not blocks:
        raise FileError(f"{layout.source} has a header but no rows below it. Add the rows, or export it again.")
    last = blocks[-1]
    grid = CellGrid(layout, blocks, not text.endswith("\n") and last.line_number(last.count - 1) == line - 1)
    if is_summary(cells := last.last_row()):
        raise FileError(
            f"{grid.place(-1)}: '{next(filter(None, cells))}' looks like a summary of the rows above. "
            "Delete the row, or rename it."
        )
    return grid


def _line_end(text: str, start: int) -> int:
    """Or, of a line that is too long, enough to show it."""
    end = text.find("\n", start, start + LONGEST_LINE + 1)
    return end if end >= 0 else min(len(text), start + LONGEST_LINE + 1)


def _spans(text: str, start: int) -> Iterator[slice]:
    """Runs of whole lines, without the last line break. None ends inside a quoted cell."""
    size = len(text) - text.endswith("\n")
    while start < size:
        end = _line_end(text, min(start + BLOCK_CHARACTERS, size))
        if text.find('"', start, end) >= 0:
            closed = end
            quotes = text.count('"', start, end)
            while quotes % 2 and closed < min(size, end + _LONGEST_QUOTE):
                opened = closed
                closed = _line_end(text, closed + 1)
                quotes += text.count('"', opened, closed)
            end = end if quotes % 2 else closed
        yield slice(start, end)
        start = end + 1
